import path from 'node:path';
import { toHex } from 'brownout';
import iconv from 'iconv-lite';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { resolveEntries } from '#dist/tools/provision/entries.js';
import { readRows } from '#dist/tools/provision/rows.js';
import { folderWith } from '../../images/builds.js';
import { mangled, utf8 } from '../../images/forms.js';
import { rejectsCode } from '../../support/assertions.js';
import { Random } from '../../support/random.js';

const test = suite('values files');
const HEADER = 'kind,name,encoding,value\n';
const CSV = `${HEADER}setting,a/name,string,Café 5 €\nsetting,a/big,u64,18446744073709551615\nits,0x10,hex,00ab\nnvs,7,i16,-2\nfcb,,base64,AQI=\n`;
const EXPECTED = [
  'setting a/name 436166c3a9203520e282ac',
  'setting a/big ffffffffffffffff',
  'its 0x10 00ab',
  'nvs 0x7 feff',
  'fcb  0102',
];
const YAML = `# Values
values:
  - { kind: setting, name: a/name, encoding: string, value: Café 5 € }
  - kind: setting
    name: a/big
    encoding: u64
    value: 18446744073709551615
  - { kind: its, name: 0x10, encoding: hex, value: 00ab }
  - { kind: nvs, name: 7, encoding: i16, value: -2 }
  - { kind: fcb, name: null, encoding: base64, value: AQI= }
`;
const JSON_TEXT = `[
\t{"kind": "setting", "name": "a\\/name", "encoding": "string", "value": "Caf\\u00e9 5 €"},
\t{"kind": "setting", "name": "a/big", "encoding": "u64", "value": 18446744073709551615},
\t{"kind": "its", "name": 16, "encoding": "hex", "value": "00ab"},
\t{"kind": "nvs", "name": 7, "encoding": "i16", "value": -2},
\t{"kind": "fcb", "encoding": "base64", "value": "AQI="}
]`;

async function read(content, name = 'v.csv', options = {}, more = {}) {
  const entries = await resolveEntries(
    await readRows(path.join(folderWith({ [name]: content, ...more }), name), options),
  );
  return entries.map(({ kind, name, data }) => `${kind} ${name} ${toHex(data)}`);
}

const refuses = (content, message, name?) => rejectsCode(read(content, name), 'BAD_INPUT', message);

test('CSV, JSON and YAML give the same values, and no digit of a large number is lost', async () => {
  assert.equal(
    [await read(CSV), await read(YAML, 'v.yml'), await read(JSON_TEXT, 'v.json'), await read(JSON_TEXT, 'v')],
    Array(4).fill(EXPECTED),
  );
});

const SAVED_AS = {
  'a byte-order mark': `\ufeff${CSV}`,
  "PowerShell's UTF-16": Buffer.from(`\ufeff${CSV.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'Windows-1252': iconv.encode(CSV, 'windows-1252'),
  'a code fence': `\`\`\`csv\n${CSV}\`\`\`\n`,
  'a whole number with a point': CSV.replace('-2', '-2.0'),
  semicolons: `sep=;\n${CSV.replaceAll(',', ';')}`,
  tabs: CSV.replaceAll(',', '\t'),
  'other letter cases': CSV.replace(HEADER, 'Kind,NAME,Encoding,Value\n').replace(
    'its,0x10,hex,00ab',
    'ITS,0X10,Hex,0x00AB',
  ),
  'blank rows and comments': CSV.replaceAll('\n', '\n\n,,,\n  \n# note,,,\n'),
  'a title': `"Factory values, rev. 3\nName,Rev\n\n${CSV}`,
  'spaces and quotes': CSV.replaceAll(',', ' , ').replace('00ab', '"00 ab"'),
  'more columns': CSV.replace(/^(?=.)/gm, 'x,').replaceAll('\n', ',\n'),
  'a cell kept as text': CSV.replace('00ab', '="00:ab"'),
};
for (const [name, content] of Object.entries(SAVED_AS)) {
  test(`a file with ${name} gives the clean file's result`, async () => assert.equal(await read(content), EXPECTED));
}

test('a code page is named in a note, or asked for if it is not clear', async () => {
  const notes = [];
  await read(SAVED_AS['Windows-1252'], 'v.csv', { onNote: (note) => notes.push(note) });
  assert.match(notes.join(), /read as Windows-1252/);
  for (const [encoding, text] of [
    ['windows-1251', 'Датчик'],
    ['shift_jis', '温度計'],
    ['cp850', 'Café'],
    ['macintosh', 'Café'],
  ]) {
    const content = iconv.encode(`${HEADER}setting,a,string,${text}\n`, encoding);
    await refuses(content, /v.csv, line 2: it is neither UTF-8 nor clearly Windows-1252; .* --encoding/);
    assert.equal(await read(content, 'v.csv', { encoding }), [`setting a ${toHex(utf8(text))}`]);
  }
  await refuses(Buffer.concat([utf8(CSV), Buffer.of(0xe9)]), /line 2: it is neither/);
});

test('text that looks like other text is stored as it is, with a note', async () => {
  for (const text of ['e\u0301', 'a\xa0b']) {
    const notes = [];
    assert.equal(await read(`${HEADER}setting,a,string,${text}\n`, 'v.csv', { onNote: (note) => notes.push(note) }), [
      `setting a ${toHex(utf8(text))}`,
    ]);
    assert.match(notes.join(), /line 2: a no-break space, a separate accent/);
  }
});

test('files and folders are found beside the values file', async () => {
  const more = { 'certs/a.der': 'A', 'www/index.html': 'B', 'www/img/c': '' };
  assert.equal(await read(`${HEADER}setting,cert,file,certs\\a.der\nfile,lfs/w,file,www\n`, 'v.csv', {}, more), [
    'setting cert 41',
    'folder /lfs/w ',
    'folder /lfs/w/img ',
    'file /lfs/w/img/c ',
    'file /lfs/w/index.html 42',
  ]);
});

const WRONG = [
  ['setting,a,u8,256', /line 3: the value is not a valid u8: expected a whole number from 0 to 255/],
  ['setting,a,u16,1.234', /line 3: the value is not a valid u16/],
  ['setting,a,u64,1.2E+11', /line 3: .* scientific notation .* spreadsheet/],
  ['setting,a,string,"1,23457E+11"', /line 3: .* scientific notation/],
  ['setting,a,string,#N/A', /line 3: .* holds a spreadsheet's error/],
  ['setting,a,hex,123', /line 3: the value has an odd number of hex digits/],
  ['setting,a,hex,SECRETXY', /line 3: the value is not hex/],
  ['its,1,base64,SECRET!', /line 3: the value is not a valid base64/],
  ['its,1,u32,SECRET', /line 3: the value is not a valid u32/],
  ['its,1,SECRET,hex', /line 3: the encoding must be one of/],
  ['SECRET,1,hex,00', /line 3: the kind must be one of/],
  ['its,SECRET,hex,00', /line 3: for its, the name must be a number from 0x1 to 0xffffffffffffffff/],
  ['its,1,string,"SECRET\nits,2,hex,00', /line 3: a double quote is never closed/],
  ['its,1,string,a,SECRET', /line 3: it has a field under no column/],
  ['nvs,0xffff,u8,1', /line 3: for nvs, the name must be a number from 0x0 to 0xfffe/],
  ['nvs,0x10,u8,1', /line 3: nvs "0x10" is a duplicate; it is also at .*v.csv, line 2/],
  ['setting,a=b,u8,1', /line 3: the setting name "a=b" contains "="/],
  ['setting,a,string,', /line 3: the value is missing/],
  ['setting,a,file,none.bin', /line 3: cannot read .*none.bin: no such file/],
  ['file,/a/../b,string,x', /line 3: a path on the device cannot contain ".."/],
];
test('what is wrong is refused with file, line and cause, and without the value', async () => {
  for (const [row, message] of WRONG)
    assert.not.match((await refuses(`${HEADER}nvs,16,u8,1\n${row}\n`, message)).message, 'SECRET');
  await refuses(`${HEADER}setting,a,string,"two\nlines"\n\nnvs,1,u8,x\n`, /line 5: /);
  await refuses('kind,name,value,Value,encoding\nnvs,1,1,2,u8\n', /the column "value" is given twice/);
  await refuses('a,b\n1,2\n', /no header was found; it needs kind, name, encoding and value/);
  await refuses(HEADER, /it has no rows/);
  await refuses('PK\x03\x04\0\0\0', /it is not text/, 'v.xlsx');
  await refuses(YAML.replace('-2', '[1]'), /v.yml, line 9: "value" must be text or a number/, 'v.yml');
  assert.not.match(
    (await refuses('[{"value": "SECRET" "a"}]', /v.json, line 1: the syntax is wrong/, 'v.json')).message,
    'SECRET',
  );
  await refuses(HEADER + 'fcb,,u8,1\n'.repeat(100_001), /line 100002: there are more than 100000 rows/);
});

test('damaged files are read or refused, and never crash', async () => {
  for (const [name, text] of [
    ['v.csv', CSV],
    ['v.yaml', YAML],
    ['v.json', JSON_TEXT],
  ]) {
    const codes = new Set();
    for (let seed = 0; seed < 150; seed++) {
      codes.add(
        await read(mangled(utf8(text), new Random(seed)), name).then(
          () => 'read',
          (error) => error.code ?? error.stack,
        ),
      );
    }
    assert.equal([...codes].sort(), ['BAD_INPUT', 'read']);
  }
});

test.run();
