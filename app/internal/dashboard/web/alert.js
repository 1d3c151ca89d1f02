// An alert: which product, since when, how sure, and why.

import { link, problemLink, productLink } from './address.js';
import { counted } from './counts.js';
import { el } from './dom.js';
import { day, percent, plural, productName } from './format.js';
import { plainText } from './marks.js';
import { meter } from './panel.js';

const tones = { firing: 'negative', resolved: 'positive' };

// reviewsOf chooses the reviews that an alert counts.
const reviewsOf = (a) => ({ product: a.product_id, alert: a.alert_id });

function side(label, hits, reviews, tone) {
  return [el('span', label), meter(hits / reviews, tone), el('b', percent(hits / reviews))];
}

function shares(a) {
  const during = a.kind === 'problem' ? 'Report it' : 'Negative';
  return el(
    '.shares',
    { title: `p = ${a.p_value.toExponential(0)}` },
    side(during, a.negative, a.reviews, 'bad'),
    side('Before', a.baseline_negative, a.baseline_reviews, 'calm'),
  );
}

// chips name what the alert's reviews speak of: its problem, the dangers, the aspects that turned, or else the terms.
function chips(a) {
  if (a.kind === 'problem')
    return el('a.chip.bad', { href: problemLink(a.problem, { product: a.product_id }) }, el('bdi', a.problem));
  if (a.kind === 'safety') return a.terms.map((term) => el('span.chip.bad', el('bdi', term)));
  if (!a.aspects.length)
    return a.terms.map((term) =>
      el('a.chip.bad', { href: link('/reviews', { ...reviewsOf(a), term }), dir: 'auto' }, term),
    );
  return a.aspects.map((t) =>
    el(
      'a.chip.bad',
      {
        href: link('/reviews', { ...reviewsOf(a), aspect: t.aspect }),
        title: 'The share of reviews that fault it, before and during the alert',
      },
      el('bdi', t.aspect),
      el('small', `${percent(t.earlier_share)} → ${percent(t.share)}`),
    ),
  );
}

function quotes(a) {
  const sentences = a.kind === 'sentiment' ? [...new Set(a.aspects.map((t) => t.sentence))].filter(Boolean) : [];
  if (sentences.length) return sentences.map((sentence) => el('blockquote', { dir: 'auto' }, plainText(sentence)));
  return a.examples.map((e) => el('blockquote', { dir: 'auto' }, e.title && el('b', e.title), e.text));
}

function period(a) {
  if (a.undated) return 'undated';
  if (a.status !== 'firing') return `${day(a.started_at)} to ${day(a.ended_at)}`;
  if (a.kind === 'safety')
    return a.started_at === a.ended_at ? day(a.started_at) : `${day(a.started_at)} to ${day(a.ended_at)}`;
  return a.quiet ? `from ${day(a.started_at)}; no review since ${day(a.ended_at)}` : `since ${day(a.started_at)}`;
}

function alertItem(a, { examples = 3 } = {}) {
  const state = a.status === 'firing' && a.quiet ? 'quiet' : a.status;
  const noun = a.kind === 'sentiment' ? 'negative review' : 'report';
  return el(
    `li.alert.${state}.of-${a.kind}`,
    el(
      '.meta',
      el(`span.badge.${tones[a.status] ?? ''}`, `${a.kind} · ${state === 'quiet' ? 'gone quiet' : state}`),
      el('h3', el('a', { href: productLink(a.product_id), dir: 'auto' }, productName(a))),
      el('time', period(a)),
    ),
    el(
      '.evidence',
      el('.chips', chips(a), counted(a.negative, reviewsOf(a), plural(a.negative, noun))),
      a.kind !== 'safety' && shares(a),
    ),
    el('.quotes', quotes(a).slice(0, examples)),
  );
}

export const alertList = (alerts, options) =>
  el(
    'ul.alerts',
    alerts.map((a) => alertItem(a, options)),
  );

// moreAlerts leads to the page of alerts, if a list has only some of them.
export const moreAlerts = ({ alerts, total }, query) =>
  total > alerts.length &&
  el('nav.pager', el('a.chip', { href: link('/alerts', query) }, `All ${plural(total, 'alert')} →`));
