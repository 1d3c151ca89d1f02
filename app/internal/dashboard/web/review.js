// Lists of reviews.
import { el } from './dom.js';
import { productLink } from './address.js';
import { day, fixed, productName } from './format.js';

const foldAfter = 420;

// marked splits text around the terms, which it marks.
function marked(text, terms) {
  if (!terms.length) return text;
  const any = terms.map((t) => t.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&').replaceAll("'", "['’]")).join('|');
  return text.split(new RegExp(`(?<![\\p{L}\\p{N}])(${any})(?![\\p{L}\\p{N}])`, 'giu')).map((part, i) => (i % 2 ? el('mark', part) : part));
}

function stars(rating) {
  const whole = Math.min(Math.max(Math.round(rating), 0), 5);
  return el('span.stars', { role: 'img', ariaLabel: `${rating} of 5 stars` }, '★'.repeat(whole), el('i', '★'.repeat(5 - whole)));
}

function text(review, terms) {
  const paragraph = el('p', { dir: 'auto' }, marked(review.text, terms));
  if (review.text.length <= foldAfter) return paragraph;
  paragraph.classList.add('folded');
  return [paragraph, el('button.more', { onclick: (event) => (paragraph.classList.remove('folded'), event.target.remove()) }, 'Read all')];
}

export function reviewItem(review, { terms = [], product = true } = {}) {
  return el('li.review',
    el('.meta',
      el(`span.badge.${['negative', 'positive'].includes(review.label) ? review.label : ''}`, { title: `Scored by ${review.model}` }, `${review.label} ${fixed(review.score)}`),
      review.rating != null && stars(review.rating),
      product && review.product_id && el('a', { href: productLink(review.product_id), dir: 'auto' }, productName(review)),
      el('time', review.review_time ? day(review.review_time) : `undated, arrived ${day(review.ingested_at)}`)),
    review.title && el('h3', { dir: 'auto' }, marked(review.title, terms)),
    text(review, terms));
}

export const reviewList = (reviews, options) => el('ul.reviews', reviews.map((review) => reviewItem(review, options)));
