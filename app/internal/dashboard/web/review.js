// Lists of reviews.

import { link, productLink } from './address.js';
import { el } from './dom.js';
import { day, fixed, languageName, noVerdict, productName } from './format.js';
import { aspectTone, byteLength, markSpans } from './marks.js';

const foldAfter = 420;

function stars(rating) {
  const whole = Math.min(Math.max(Math.round(rating), 0), 5);
  return el(
    'span.stars',
    { role: 'img', ariaLabel: `${rating} of 5 stars` },
    '★'.repeat(whole),
    el('i', '★'.repeat(5 - whole)),
  );
}

// spansOf lists the review's complaints and aspects, with those that the list is about first.
function spansOf(review, filters) {
  const complaints = review.complaints.map((c) => ({
    words: c.phrase,
    offset: c.offset,
    tone: 'complaint',
    title: c.spelling || c.kind,
  }));
  const aspects = review.aspects.map((a) => ({
    words: a.term,
    offset: a.offset,
    tone: `aspect.${aspectTone(a.label)}`,
    title: a.label,
  }));
  if (filters.term) return [];
  return filters.aspect ? [...aspects, ...complaints] : [...complaints, ...aspects];
}

// text is folded if it is long, unless the fold could hide why the review is listed.
function text(review, marked, filters) {
  const paragraph = el('p', { dir: 'auto' }, marked);
  const isSought = filters.term || filters.aspect || filters.problem || filters.complaint || filters.alert;
  if (review.text.length <= foldAfter || isSought) return paragraph;
  paragraph.classList.add('folded');
  const more = el('button.more', 'Read all');
  more.addEventListener('click', () => {
    more.textContent = paragraph.classList.toggle('folded') ? 'Read all' : 'Fold';
  });
  return [paragraph, more];
}

const verdict = ({ label, score, model, language }) =>
  model === noVerdict
    ? el('span.badge', language ? `${languageName(language)}: no model` : 'Stars only')
    : el(
        `span.badge.${['negative', 'positive'].includes(label) ? label : ''}`,
        { title: `Scored by ${model}` },
        `${label} ${fixed(score)}`,
      );

export function reviewItem(review, { filters = /** @type {Query} */ ({}), product = true } = {}) {
  const terms = (filters.term ?? '')
    .split(',')
    .map((term) => term.trim().replace(/^"(.*)"$/, '$1'))
    .filter(Boolean);
  const mark = (part, start) => markSpans(part, start, spansOf(review, filters), terms);
  return el(
    'li.review',
    el(
      '.meta',
      verdict(review),
      review.model !== noVerdict &&
        review.language &&
        review.language !== 'en' &&
        el('span.badge', languageName(review.language)),
      review.rating != null && stars(review.rating),
      product &&
        review.product_id &&
        el('a', { href: productLink(review.product_id, filters), dir: 'auto' }, productName(review)),
      Object.entries(review.attributes).map(([name, value]) =>
        el('a.badge', { href: link('/reviews', { where: `${name}=${value}` }), dir: 'auto' }, `${name}: ${value}`),
      ),
      el('time', review.review_time ? day(review.review_time) : `undated, arrived ${day(review.ingested_at)}`),
    ),
    review.title && el('h3', { dir: 'auto' }, mark(review.title, 0)),
    text(review, mark(review.text, byteLength(review.title) + 1), filters),
  );
}

export const reviewList = (reviews, options) =>
  el(
    'ul.reviews',
    reviews.map((review) => reviewItem(review, options)),
  );
