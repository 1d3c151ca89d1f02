// The types that the pages' JSDoc comments name. `make lint` generates the API's from openapi.json.

type ApiPaths = import('../../../.build/web/api').paths;

/** The answer of each route, by its name under /api/v1/. */
type Answers = {
  [Path in keyof ApiPaths as Path extends `/api/v1/${infer Route}` ? Route : never]: ApiPaths[Path] extends {
    get: { responses: { 200: { content: { 'application/json': infer Answer } } } };
  }
    ? Answer
    : never;
};

/** An address's parameters: a string for each, or a list for a repeatable one. */
type Query = Record<string, any>;

/** What an element can hold. False, null and '' stand for nothing. */
type Content = Node | string | number | boolean | null | undefined | Content[];

/** A page draws itself for an address. The signal is aborted when the visitor leaves. */
type Page = (query: Query, signal: AbortSignal) => Content[];

/** A titled box. show replaces its body, and say its subtitle. */
type Card = HTMLElement & { show(...content: Content[]): void; say(text: Content): void };

/** A column of a table. Narrow screens leave out a wide one. */
type Column<Row> = { name: Content; cell(row: Row): Content; kind?: string };

/** The server has uPlot at this address. */
declare module '*/uplot.js';
