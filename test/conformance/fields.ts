// A field that the runner passed over would let a case pass under the wrong conditions, so each must be known.
// The board itself refuses what it does not know in `flash`, and the operations that a case may use are in operations/.

const CASE_FIELDS = ['name', 'compare', 'flash', 'image', 'config', 'steps', 'outcome', 'safeResult', 'writtenBy'];
const CONFIG_FIELDS = {
  zephyr: [],
  nvs: ['dataCrc'],
  zms: ['dataCrc', 'idBits'],
  settings: ['backend', 'path'],
  secure: ['store', 'scheme', 'keyProvider', 'uidBytes', 'deviceId'],
};
const STEP_FIELDS = ['op', 'expect', 'changes'];

/** The arguments of each operation that has any. */
const ARGUMENTS = [
  [/^boot$/, 'firstNonce'],
  [/^fcb\.init$/, 'magic version scratchCount crcDisabled'],
  [/^fcb\.append(Unfinished)?$/, 'data'],
  [/^fcb\.offsetLastN$/, 'count'],
  [/^(nvs|zms)\.mount$/, 'sectorSize sectorCount'],
  [/^(nvs|zms)\.(read|delete)$/, 'id'],
  [/^(nvs|zms)\.write$/, 'id data'],
  [/^(nvs|zms)\.readHistory$/, 'id age'],
  [/^settings\.save$/, 'name data'],
  [/^settings\.delete$/, 'name'],
  [/^settings\.load$/, 'subtree'],
  [/^(its|ps)\.set$/, 'uid flags data'],
  [/^(its|ps)\.get$/, 'uid offset size'],
  [/^(its|ps)\.(getInfo|remove)$/, 'uid'],
  [/^key\.import$/, 'id type usage algorithm data'],
  [/^key\.(export|destroy)$/, 'id'],
  [/^fs\.mount$/, 'type path format'],
  [/^fs\.(mkdir|unlink|list|readFile)$/, 'path'],
  [/^fs\.(writeFile|appendFile)$/, 'path data'],
  [/^fs\.writeAt$/, 'path data offset'],
  [/^fs\.truncate$/, 'path size'],
  [/^fs\.rename$/, 'path to'],
];

function checkKnown(object, known, place) {
  const unknown = Object.keys(object).find((field) => !known.includes(field));
  if (unknown !== undefined) throw new Error(`the field ${place}${unknown} is unknown`);
}

export function checkCaseFields(testCase) {
  const { config = {} } = testCase;
  checkKnown(testCase, CASE_FIELDS, '');
  checkKnown(config, Object.keys(CONFIG_FIELDS), 'config.');
  for (const [name, section] of Object.entries(config)) {
    if (typeof section === 'object') checkKnown(section, CONFIG_FIELDS[name], `config.${name}.`);
  }
}

export function checkStepFields(step) {
  const names = ARGUMENTS.find(([operations]) => operations.test(step.op))?.[1].split(' ') ?? [];
  checkKnown(step, [...STEP_FIELDS, ...names], '');
}
