import { aspectLink, filtersOf, link } from '../address.js';
import { quote, split } from '../aspect.js';
import { chart } from '../chart.js';
import { filters, paged, pager, pageSize, periodChoice } from '../controls.js';
import { counted, since as recent } from '../counts.js';
import { el, fill } from '../dom.js';
import { count, day, percent, plural, productName, short } from '../format.js';
import { ask, card, grid, heading, note, showInEach, table, tile } from '../panel.js';
import { zoomHint } from '../trend.js';

const mentions = (n, filters) => n != null && counted(n, filters, plural(n, 'mention'));

const tiles = (chosen, a = {}, since = null) => [
  tile('Mentions', counted(a.mentions, chosen), a.spellings?.join(', ')),
  tile('Negative', percent(a.negative_share), mentions(a.negative, { ...chosen, label: 'negative' })),
  tile('Positive', percent(a.positive / a.mentions), mentions(a.positive, { ...chosen, label: 'positive' })),
  since &&
    tile(`Negative since ${day(since)}`, percent(a.recent_negative / a.recent_mentions), [
      'of ',
      mentions(a.recent_mentions, recent(since, chosen)),
      a.earlier_mentions > 0 &&
        `; ${percent(a.earlier_negative / a.earlier_mentions)} before${a.rising ? ': rising' : ''}`,
    ]),
];

function sentences(a, label, chosen) {
  const said = a.sentences.filter((s) => s.label === label);
  return said.length
    ? [
        el('.said', said.map(quote)),
        el('nav.pager', el('a.chip', { href: link('/reviews', { ...chosen, label }) }, 'All such reviews →')),
      ]
    : note('None.');
}

/** @type {Page} */
export default function (query, signal) {
  if (!query.aspect)
    return [heading('No aspect'), note('Choose one from the ', el('a', { href: '/aspects' }, 'aspects'), '.')];
  const chosen = { ...filtersOf(query), label: '' };
  const figures = el('.tiles', tiles(chosen));
  const [faulted, praised] = [card('Those who fault it say', '', 6), card('Those who praise it say', '', 6)];
  const [share, volume] = [card('Share of negative mentions', zoomHint(), 6), card('Mentions', '', 6)];
  const products = Object.assign(card('By product', 'Where it is faulted most.'), {
    hidden: query.product.length === 1,
  });
  const cards = [faulted, praised, share, volume, products];
  ask(
    'aspects',
    { ...chosen, by: query.by, ...paged(query) },
    signal,
    cards,
    ({ aspects: [a], recent_from: since, by, windows = [], products: rows = [] }) => {
      if (!a) return showInEach(cards, () => note('None of these reviews mentions it.'));
      fill(figures, tiles(chosen, a, since));
      faulted.show(sentences(a, 'negative', chosen));
      praised.show(sentences(a, 'positive', chosen));
      const undated = a.mentions - windows.reduce((sum, w) => sum + w.mentions, 0);
      volume.say(undated > 0 && ['Not shown: ', mentions(undated, { ...chosen, undated: true }), ' without a date.']);
      const over = (spec) =>
        windows.length ? chart(windows, { by, zoom: true, ...spec }) : note('None of these reviews has a date.');
      share.show(
        over({
          format: percent,
          range: () => [0, 1],
          series: [
            { label: 'Negative', value: (w) => w.negative / w.mentions, colour: 'bad', format: percent, area: true },
          ],
        }),
      );
      volume.show(
        over({
          format: (n) => (Number.isInteger(n) ? short(n) : ''),
          series: [
            { label: 'All mentions', value: (w) => w.mentions, colour: 'calm', format: count, bars: true },
            { label: 'Negative', value: (w) => w.negative, colour: 'bad', format: count, bars: true },
          ],
        }),
      );
      products.show(
        table(
          [
            {
              name: 'Product',
              cell: (p) =>
                el(
                  'a.name',
                  { href: aspectLink(a.aspect, { ...query, product: p.product_id }), dir: 'auto' },
                  productName(p),
                ),
            },
            { name: '', kind: 'spread wide', cell: split },
            { name: 'Negative', kind: 'number', cell: (p) => percent(p.negative / p.mentions) },
            {
              name: 'Mentions',
              kind: 'number',
              cell: (p) => counted(p.mentions, { ...chosen, product: p.product_id }),
            },
          ],
          rows.slice(0, pageSize),
        ),
        pager(query, rows),
      );
    },
  );
  return [
    heading(query.aspect, 'An aspect'),
    filters(query, signal, { controls: periodChoice(query), shown: ['aspect', 'label'] }),
    figures,
    grid(cards),
  ];
}
