// The first page: what needs attention, for which product, and why.
import { el, fill } from '../dom.js';
import { productLink } from '../address.js';
import { alertList } from '../alert.js';
import { aspectList, faultChips, faults, noAspects } from '../aspect.js';
import { day, negativeShare, percent, plural, productName, rate, recently } from '../format.js';
import { unreadNotice } from '../language.js';
import { ask, card, grid, heading, note, sentence, table } from '../panel.js';
import { arriving, keepAsking, listen, redrawing } from '../refresh.js';

const [shownAlerts, shownProducts] = [3, 5];

const isFalling = (p) => p.adjusted_rise > 0.03 && p.recent_reviews >= 10;

const answer = (route, query, signal) => new Promise((resolve) => ask(route, query, signal, [], resolve));

function alerts(signal) {
  const target = card('Complaints that are rising now', ['Beyond chance, against the product’s own past. ', el('a', { href: '/alerts' }, 'All alerts')]);
  const draw = redrawing(target, (list) => (list.length ? alertList(list, { examples: 2 }) : el('p.aside', 'No product with recent reviews has an alert.')));
  keepAsking('alerts', { status: 'firing', activity: 'current', limit: shownAlerts }, signal, target, (found) => draw(found.alerts));
  return target;
}

function productTable(products) {
  const lately = (p) => isFalling(p) && el('small.worse', `${percent(negativeShare(recently(p)))} lately`);
  return table([
    { name: 'Product', cell: (p) => [el('a.name', { href: productLink(p.product_id), dir: 'auto' }, productName(p)),
      el('small', plural(p.reviews, 'review'), p.undated_reviews < p.reviews && `, the last on ${day(p.last_review_time)}`)] },
    { name: 'Negative', kind: 'number', cell: (p) => [percent(negativeShare(p)), lately(p)] },
    { name: 'Faulted most', kind: 'spread', cell: (p) => faultChips(p.faults, { product: p.product_id }) },
  ], products);
}

// products lists those that are falling fastest, and then the worst, each with what its reviews fault.
function products(signal) {
  const target = card('Products to look at', ['Those that are falling fastest, and then the worst. ', el('a', { href: '/products' }, 'All products')], 7);
  const draw = redrawing(target, (list) => (list.length ? productTable(list) : note('No product has a negative review.')));
  keepAsking('products', { sort: 'worst', limit: shownProducts }, signal, target, async (worst) => {
    const falling = (await answer('products', { sort: 'falling', limit: 10 }, signal)).products.filter(isFalling).slice(0, 2);
    const list = [...falling, ...worst.products.filter((p) => p.negative > 0 && !falling.some((f) => f.product_id === p.product_id))].slice(0, shownProducts);
    for (const p of list) p.faults = faults((await answer('aspects', { product: p.product_id, limit: 6 }, signal)).aspects).slice(0, 3);
    draw(list);
  });
  return target;
}

function aspects(signal) {
  const target = card('What customers fault', ['Over all products. ', el('a', { href: '/aspects' }, 'All aspects')], 5);
  const draw = redrawing(target, (list) => (list.length ? aspectList(list, 'negative') : noAspects()));
  keepAsking('aspects', { limit: shownProducts }, signal, target, (found) => draw(found.aspects));
  return target;
}

export default function (_, signal) {
  const state = el('span', { role: 'status' });
  const newest = card('Newest reviews', 'As they are stored, with what each praises and faults.');
  const drawNewest = arriving(newest);
  listen(signal, (live) => {
    fill(state, live.stored > 0 && [`${plural(live.stored, 'review')}, ${percent(negativeShare({ ...live, reviews: live.stored }))} negative. `,
      live.out_per_second > 0 && `${rate(live.out_per_second)} more a second.`]);
    drawNewest(live.newest);
  }, (why) => newest.querySelector('.problem') || newest.show(el('p.note.problem', sentence(why), ' Trying again…')));
  return [heading('What needs attention', state), unreadNotice({}, signal), grid(alerts(signal), products(signal), aspects(signal), newest)];
}
