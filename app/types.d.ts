// The page's state, and what methodkit/_frontends/page/requests.py replies.

/** The text of each control, by the control's id. */
export type Setup = Record<string, string>;

export type Role = "outcome" | "suspects" | "instruments" | "controls";
export type Roles = Record<Role, string[]>;

/** A control for dependence: a list of the columns, or a box for a number. */
export interface Field {
  id: string;
  label: string;
  hint: string;
  isNumber: boolean;
}

export interface ChosenFile {
  name: string;
  title: string;
  example: boolean;
  /** The set-up before the reader has changed anything. */
  start: Setup;
  /** An example has none, since the package holds its data. */
  content?: ArrayBuffer;
  wasRead?: boolean;
}

export interface Column {
  name: string;
  /** How a formula writes it, if one can. */
  term: string | null;
  fractions: boolean;
  labels?: string;
  categories?: boolean;
}

export interface Table {
  columns: Column[];
  rows: string[][];
  count: number;
  notes: string[];
  sheets: string[];
  sheet: string | null;
}

/** What the answer on show was computed from, and how far that got. */
export interface Shown {
  setup: Setup;
  drawnFor: Setup;
  whole?: boolean;
  keepsEarlier?: boolean;
  placebo?: boolean;
  adjustable?: boolean;
  /** Python has been restarted since. */
  lost?: boolean;
}

export interface State {
  file?: ChosenFile;
  /** The file's columns and first rows, once it has been read. */
  table?: Table;
  sheets: string[];
  setup: Setup;
  shown?: Shown;
  busy: boolean;
}

export interface Marks {
  scale: number;
  breakdown: number | null;
  benchmarks: { rho: number; label: string }[];
}

/** Both are absent if the belief needs a new run. */
export interface Answer {
  answer?: string;
  posteriors?: string;
}

export interface Opening extends Answer {
  title: string;
  subject: string[];
  asides: string;
  placebo: string;
  marks: Marks | null;
}

/** By the request's action. */
export interface Replies {
  preview: Table;
  run: Opening;
  rerun: Opening;
  placebo: Opening;
  evidence: { evidence: string; asides: string; adjustable: boolean };
  believe: Answer;
  export: { text: string };
}

export interface Question {
  question: string;
  choices: { label: string; options: Record<string, string | number | string[]> }[];
}

/** The reply to any request that meets a mistake or raises a question. */
export type Problem = ({ error: string; field?: string } | Question) & { sheets?: string[] };
