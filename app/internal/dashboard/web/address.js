// Builds and follows addresses. A query is an object with a string for each parameter, or a list for a repeatable one.

const repeatable = ['product', 'where'];

// These follow a visitor from page to page.
const lasting = ['from', 'to', 'product', 'language', 'where', 'term'];

// These are all that choose reviews.
const filterNames = [
  ...lasting,
  'undated',
  'group',
  'verified-only',
  'min-price',
  'max-price',
  'label',
  'rating',
  'level',
  'aspect',
  'problem',
  'complaint',
  'alert',
];

/** @returns {Query} */
export function currentQuery() {
  const parameters = new URLSearchParams(location.search);
  /** @type {Query} */
  const query = Object.fromEntries(parameters);
  for (const name of repeatable) query[name] = parameters.getAll(name).filter(Boolean);
  return query;
}

/** @type {(path: string, query?: Query) => string} */
export function link(path, query = {}) {
  const pairs = Object.entries(query).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  const search = String(new URLSearchParams(pairs.filter(([, value]) => value || value === 0)));
  return search ? `${path}?${search}` : path;
}

// here is the current address with some parameters changed. Any change but of the offset starts a list again.
export const here = (changes) => link(location.pathname, { ...currentQuery(), offset: '', ...changes });

// go opens an address, and notes the scroll position for the way back.
export function go(address) {
  history.replaceState({ scrollY }, '');
  history.pushState(null, '', address);
  dispatchEvent(new PopStateEvent('popstate'));
}

export const pick = (query, ...names) => Object.fromEntries(names.map((name) => [name, query[name]]));

export const filtersOf = (query) => pick(query, ...filterNames);

export const lastingFilters = (query) => pick(query, ...lasting, 'search');

export const isFiltered = (query) => link('', query) !== '';

// An alert is about all of a product's reviews, whatever else is chosen.
export const alertFilters = (query) => pick(query, 'from', 'to', 'product');

export const productLink = (product, query = {}) => link('/product', { ...pick(query, ...lasting), product });

export const aspectLink = (aspect, query = {}) => link('/aspect', { ...filtersOf(query), aspect });

export const problemLink = (problem, query = {}) => link('/problem', { ...filtersOf(query), problem });
