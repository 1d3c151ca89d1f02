import { filtersOf, link } from '../address.js';
import { catalogueFilters, levelBar, levelKey } from '../analysis.js';
import { choice, paged, pager, pageSize } from '../controls.js';
import { counted } from '../counts.js';
import { el, fill } from '../dom.js';
import { count, fixed, negativeShare, percent, plural } from '../format.js';
import { ask, card, grid, heading, noReviews, note, table } from '../panel.js';
import { keepingPlace } from '../place.js';

const names = { store: 'Store', price: 'Price', category: 'Category', topic: 'Topic' };

const attributeOf = (by) => by?.match(/^attribute:(.+)/s)?.[1];
const nameOf = (by) => attributeOf(by) ?? names[by] ?? names.store;

// narrowed chooses the reviews of one group.
function narrowed(chosen, by, value) {
  const attribute = attributeOf(by);
  return attribute
    ? { ...chosen, where: [...chosen.where, `${attribute}=${value}`] }
    : { ...chosen, group: `${by}=${value}` };
}

function groupTable(groups, by, chosen) {
  const of = (g) => narrowed(chosen, by, g.value);
  return table(
    [
      {
        name: nameOf(by),
        cell: (g) => el('a.name', { href: link('/products', of(g)), dir: 'auto' }, g.value || 'Not known'),
      },
      { name: 'Levels', kind: 'spread wide', cell: levelBar },
      { name: 'Reviews', kind: 'number', cell: (g) => counted(g.reviews, of(g)) },
      {
        name: 'Negative',
        kind: 'number',
        cell: (g) => counted(g.negative, { ...of(g), label: 'negative' }, percent(negativeShare(g))),
      },
      {
        name: 'Products',
        kind: 'number wide',
        cell: (g) => el('a', { href: link('/products', of(g)) }, count(g.products)),
      },
      { name: 'Stars', kind: 'number wide', cell: (g) => fixed(g.mean_rating, 1) },
    ],
    groups,
  );
}

/** @type {Page} */
export default function (query, signal) {
  const chosen = { ...filtersOf(query), group: '' };
  const groupBy = (attributes) =>
    choice(query, 'by', 'Group by', [
      ...Object.entries(names),
      ...attributes.map((name) => [`attribute:${name}`, name]),
    ]);
  const choices = groupBy([]);
  const list = card(`Sentiment by ${nameOf(query.by).toLowerCase()}`);
  const asked = { ...chosen, by: query.by, bands: query.bands, sort: query.sort, ...paged(query) };
  ask('breakdown', asked, signal, [list], ({ by, groups, attributes, unknown_reviews: unknown }) => {
    keepingPlace(choices, () => fill(choices, [...groupBy(attributes).children]));
    if (!groups.length) return list.show(noReviews(chosen), pager(query, groups));
    list.say(
      unknown > 0 && [
        'It is not known for ',
        counted(unknown, narrowed(chosen, by, ''), plural(unknown, 'review')),
        '.',
      ],
    );
    const hint = el('code', by === 'topic' ? 'sentistream insights topics' : 'sentistream run --products FILE');
    const isAllUnknown = !attributeOf(by) && !groups[0].value && !Number(query.offset);
    list.show(
      pager(query, groups),
      levelKey(),
      groupTable(groups.slice(0, pageSize), by, chosen),
      isAllUnknown && note(`No product here has a ${by}. Try `, hint),
      pager(query, groups),
    );
  });
  const order = choice(query, 'sort', 'Order', [['reviews', 'Most reviewed'], 'worst', 'best']);
  return [heading('Breakdown'), catalogueFilters(query, signal, [choices, order]), grid(list)];
}
