// Builds and follows addresses.

export function link(path, query = {}) {
  const search = String(new URLSearchParams(Object.entries(query).filter(([, value]) => value || value === 0)));
  return search ? `${path}?${search}` : path;
}

// here is the current address with some parameters changed. Any change but of the offset starts a list again.
export function here(changes) {
  return link(location.pathname, { ...Object.fromEntries(new URLSearchParams(location.search)), offset: '', ...changes });
}

export function go(address) {
  history.pushState(null, '', address);
  dispatchEvent(new PopStateEvent('popstate'));
}

export const pick = (query, ...names) => Object.fromEntries(names.map((name) => [name, query[name]]));

export const filtersOf = (query) => pick(query, 'from', 'to', 'product');

// sharedFilters are those that follow a visitor from page to page. A product's own page has no such filter to pass on.
export const sharedFilters = (query, page) => (page === 'product' ? pick(query, 'from', 'to') : filtersOf(query));

export const productLink = (product, query = {}) => link('/product', { product, ...pick(query, 'from', 'to') });
