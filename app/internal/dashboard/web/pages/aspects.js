import { filtersOf } from '../address.js';
import { aspectList, noAspects } from '../aspect.js';
import { filters, paged, pager, pageSize } from '../controls.js';
import { since as recent } from '../counts.js';
import { el } from '../dom.js';
import { day, percent } from '../format.js';
import { ask, card, grid, heading, note, showEmpty } from '../panel.js';

/** @type {Page} */
export default function (query, signal) {
  const chosen = { ...filtersOf(query), aspect: '', label: '' };
  const rising = Object.assign(card('Getting worse'), { hidden: true });
  const worst = card('Faulted', 'By negative mentions times their share, so three do not outrank three hundred.', 6);
  const best = card('Praised', 'By positive mentions times their share.', 6);
  ask('aspects', { ...chosen, sort: 'rising', limit: 5 }, signal, [], ({ aspects, recent_from: since }) => {
    rising.hidden = !aspects.length || Number(query.offset) > 0;
    const caveat = ' Over several products, that can also be a change in which products are reviewed.';
    rising.say(
      `Faulted more often since ${day(since)} than before, beyond chance.${query.product.length === 1 ? '' : caveat}`,
    );
    const lately = (a) => ({
      ...a,
      mentions: a.recent_mentions,
      negative: a.recent_negative,
      positive: 0,
      rising: false,
      before: a.earlier_negative / a.earlier_mentions,
    });
    if (aspects.length) rising.show(aspectList(aspects.map(lately), 'negative', chosen, recent(since, chosen)));
  });
  for (const { list, sort, side } of [
    { list: worst, sort: 'worst', side: 'negative' },
    { list: best, sort: 'best', side: 'positive' },
  ]) {
    ask(
      'aspects',
      { ...chosen, sort, ...paged(query) },
      signal,
      [list],
      ({ aspects, about_product: about, any_mentions: any }) => {
        if (!aspects.length)
          return showEmpty(list, chosen, signal, [any ? note('None.') : noAspects(), pager(query, aspects)]);
        list.show(
          pager(query, aspects),
          aspectList(aspects.slice(0, pageSize), side, chosen),
          about.mentions > 0 &&
            el(
              'p.aside',
              `Not listed: words for the product itself, ${percent(about[side] / about.mentions)} ${side}.`,
            ),
        );
      },
    );
  }
  return [
    heading('Aspects', 'The things that reviews speak of, each with its own sentiment.'),
    filters(query, signal, { shown: ['aspect', 'label'] }),
    grid(rising, worst, best),
  ];
}
