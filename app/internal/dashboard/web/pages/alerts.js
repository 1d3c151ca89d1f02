import { alertFilters, here } from '../address.js';
import { alertList } from '../alert.js';
import { choice, filters, pager, pageSize } from '../controls.js';
import { el } from '../dom.js';
import { count } from '../format.js';
import { card, grid, heading, note } from '../panel.js';
import { keepAsking, redrawing } from '../refresh.js';

const lists = {
  current: ['Firing now', 'Dangers first, and then the largest rises.', { status: 'firing', activity: 'current' }],
  quiet: [
    'Gone quiet',
    'These never resolved, as their products have had no review for 90 days or more.',
    { status: 'firing', activity: 'quiet' },
  ],
  resolved: ['Resolved', 'Complaints went back to what they were.', { status: 'resolved' }],
};

/** @type {Page} */
export default function (query, signal) {
  const chosen = Object.hasOwn(lists, query.show) ? [query.show] : Object.keys(lists);
  const cards = chosen.map((name) => {
    const [title, about, narrower] = lists[name];
    const list = card(title, about);
    const most = query.show ? pageSize : 5;
    const asked = {
      ...alertFilters(query),
      ...narrower,
      kind: query.kind,
      sort: 'worst',
      offset: query.offset,
      limit: most + 1,
    };
    keepAsking(
      'alerts',
      asked,
      signal,
      list,
      redrawing(list, ({ alerts, total }) => {
        if (!total) return note('None here.');
        const more = query.show
          ? pager(query, alerts)
          : total > most && el('nav.pager', el('a.chip', { href: here({ show: name }) }, `All ${count(total)} →`));
        return [query.show && pager(query, alerts), alertList(alerts.slice(0, most)), more];
      }),
    );
    return list;
  });
  const controls = [
    choice(query, 'show', 'Status', [['', 'All'], ...Object.entries(lists).map(([name, [title]]) => [name, title])]),
    choice(query, 'kind', 'Kind', [['', 'Any kind'], 'safety', 'problem', 'sentiment']),
  ];
  return [
    heading(
      'Alerts',
      'Reports of danger, and rises beyond chance against a product’s own past. A rise needs 25 reviews.',
    ),
    filters(query, signal, { controls, rangeOnly: true }),
    grid(cards),
  ];
}
