// booktools/app.py writes settings.js as the book is built.

import type { Field, Setup, Table } from "./types.js";

declare const settings: {
  examples: { name: string; title: string; setup: Setup; table: Table }[];
  /** By the option of Regression that they fill. */
  dependence: Record<string, Field[]>;
};
export default settings;
