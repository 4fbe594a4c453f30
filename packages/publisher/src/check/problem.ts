/** A place in a decision, as its author sees it in the editor. */
export interface Place {
  /** The node's name. */
  node?: string;
  /** A table's row, an expression's line or a switch's condition, counted from 1. */
  row?: number;
  /** A table column's header, or an expression's key. */
  column?: string;
}

export interface Problem extends Place {
  /** An error stops a publish; a warning does not. */
  severity: 'error' | 'warning';
  /** The file's key. */
  decision: string;
  /** What is wrong, starting with the row and column if it has them. */
  message: string;
}

/** Adds a problem of the decision that is being linted. */
export type Report = (severity: Problem['severity'], place: Place, text: string) => void;

export function problem(severity: Problem['severity'], decision: string, place: Place, text: string): Problem {
  const { row, column } = place;
  const cell = [row !== undefined && `row ${row}`, column !== undefined && `column "${column}"`]
    .filter(Boolean)
    .join(', ');
  return { severity, decision, ...place, message: cell ? `${cell}: ${text}` : text };
}

export function describeProblem({ decision, node, message }: Problem): string {
  if (message.startsWith(decision)) return message;
  return `${decision}${node === undefined ? '' : `, node "${node}"`}: ${message}`;
}

/** A value as JSON, cut to fit a line. */
export function brief(value: unknown, length = 120): string {
  const text = JSON.stringify(value) ?? 'nothing';
  return text.length > length ? `${[...text].slice(0, length).join('')}…` : text;
}
