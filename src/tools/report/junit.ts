import type { FailureGroup, SweepResult } from '../sweep/result.js';
import { conditionsOf, describeKnownFault, scopeOf, verdictOf } from '../sweep/wording.js';
import { counted } from '../workload/units.js';
import { type Content, type Markup, markup } from './markup.js';

const asLines = (lines: readonly string[]): Content => lines.map((line) => markup`\n${line}`);

function failingCase(suite: string, group: FailureGroup): Markup {
  const { cause, symptom, count, cut, where, detail, knownFault, evidence = [], replay } = group;
  const lines = [
    detail,
    ...(knownFault ? [describeKnownFault(knownFault)] : []),
    ...evidence.flatMap((one) => [`${one.title}:`, ...one.lines]),
    replay ?? `Cut ${cut}`,
  ];
  return markup`
    <testcase classname="${suite}" name="${cause}">
      <failure type="${symptom}" message="${counted(count, 'cut')}: ${detail}">${where}${asLines(lines)}</failure>
    </testcase>`;
}

/** JUnit XML: one failing test for each cause, or one passing test. */
export function sweepJunit(result: SweepResult): string {
  const { title, groups, cuts, failures } = result;
  const suite = `${title} (${conditionsOf(result).join('; ')})`;
  const counts = markup`tests="${Math.max(groups.length, 1)}" failures="${groups.length}" errors="0"`;
  const scope = scopeOf(result).map(([heading, sentences]) => `${heading}: ${sentences.join(' ')}`);
  const passing = markup`
    <testcase classname="${suite}" name="Every power cut is survived"/>`;
  return markup`<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="brownout sweep" ${counts}>
  <testsuite name="${suite}" ${counts}>
    <properties>
      <property name="cuts" value="${cuts}"/>
      <property name="failures" value="${failures}"/>
    </properties>${groups.length > 0 ? groups.map((group) => failingCase(suite, group)) : passing}
    <system-out>${verdictOf(result)}${asLines(scope)}</system-out>
  </testsuite>
</testsuites>
`.text;
}
