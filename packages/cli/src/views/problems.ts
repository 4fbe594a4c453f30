import type { CheckResult } from '@rulecast/sdk';
import { count, type Line, paint } from '../terminal.ts';

export function viewCheck({ success, problems, tests }: CheckResult): Line[] {
  const lines = problems.flatMap(({ severity, decision, node, message }, index): Line[] => {
    const mark = severity === 'error' ? paint('red', '  error    ') : paint('yellow', '  warning  ');
    const line = [mark, paint('cyan', node === undefined ? '' : `${node}: `), message];
    return problems[index - 1]?.decision === decision ? [line] : [paint('bold', decision), line];
  });
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  const summary = `${count(errors, 'error')}, ${count(problems.length - errors, 'warning')}; ${count(tests.passed, 'test')} passed, ${tests.failed} failed`;
  return [...lines, ...(lines.length > 0 ? [''] : []), paint(success ? 'green' : 'red', summary)];
}
