// The two rows of links: the sections, and the pages of the section that is open.

import { lastingFilters, link } from './address.js';
import { el, fill } from './dom.js';

const sections = {
  Attention: { overview: 'Overview', problems: 'Problems', alerts: 'Alerts' },
  Products: { products: 'Ranking', compare: 'Compare', trends: 'Trends', breakdown: 'Breakdown', topics: 'Topics' },
  Opinions: { aspects: 'Aspects', words: 'Words', reviews: 'Reviews' },
  Reviewers: { segments: 'Segments', graph: 'Graph' },
  Pipeline: { live: 'Live', stars: 'Stars', profile: 'Profile' },
};

// These pages are reached from a list, and stand under it.
const parents = { product: 'products', aspect: 'aspects', problem: 'problems' };

export function drawNav(name, query) {
  const page = parents[name] ?? name;
  const anchor = (to, text, current) =>
    el(
      'a',
      { href: link(to === 'overview' ? '/' : `/${to}`, lastingFilters(query)), ariaCurrent: current ? 'page' : null },
      text,
    );
  fill(
    document.querySelector('nav.groups'),
    Object.entries(sections).map(([title, pages]) => anchor(Object.keys(pages)[0], title, page in pages)),
  );
  fill(
    document.querySelector('nav.tabs'),
    Object.entries(Object.values(sections).find((pages) => page in pages) ?? {}).map(([to, title]) =>
      anchor(to, title, to === page),
    ),
  );
}
