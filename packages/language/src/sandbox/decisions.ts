// Takes the guards out of what a function learns of another decision: its trace, and why it failed.
import { withoutGuards } from '../guards/marks.ts';
import type { Kit, Value } from './kit.ts';

declare const kit: Kit;

kit.around.evaluate =
  (evaluate) =>
  (...args) =>
    evaluate(...args).then(
      (answer: Value) => {
        if (answer.trace) answer.trace = JSON.parse(withoutGuards(JSON.stringify(answer.trace)));
        return answer;
      },
      (error: Value) => {
        if (typeof error?.message === 'string') error.message = withoutGuards(error.message);
        throw error;
      },
    );
