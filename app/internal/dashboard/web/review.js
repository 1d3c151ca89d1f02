// Lists of reviews.
import { el } from './dom.js';
import { link, productLink } from './address.js';
import { day, fixed, languageName, productName } from './format.js';
import { byteLength, markAspects } from './marks.js';

const foldAfter = 420;

function stars(rating) {
  const whole = Math.min(Math.max(Math.round(rating), 0), 5);
  return el('span.stars', { role: 'img', ariaLabel: `${rating} of 5 stars` }, '★'.repeat(whole), el('i', '★'.repeat(5 - whole)));
}

function text(review, terms) {
  const paragraph = el('p', { dir: 'auto' }, markAspects(review.text, byteLength(review.title) + 1, review.aspects, terms));
  if (review.text.length <= foldAfter) return paragraph;
  paragraph.classList.add('folded');
  return [paragraph, el('button.more', { onclick: (event) => (paragraph.classList.remove('folded'), event.target.remove()) }, 'Read all')];
}

const verdict = ({ label, score, model, language }) => (model === 'none'
  ? el('span.badge', language ? `${languageName(language)}: no model` : 'Stars only')
  : el(`span.badge.${['negative', 'positive'].includes(label) ? label : ''}`, { title: `Scored by ${model}` }, `${label} ${fixed(score)}`));

export function reviewItem(review, { terms = [], product = true } = {}) {
  return el('li.review',
    el('.meta',
      verdict(review),
      review.model !== 'none' && review.language && review.language !== 'en' && el('span.badge', languageName(review.language)),
      review.rating != null && stars(review.rating),
      product && review.product_id && el('a', { href: productLink(review.product_id), dir: 'auto' }, productName(review)),
      Object.entries(review.attributes).map(([name, value]) =>
        el('a.badge', { href: link('/reviews', { where: `${name}=${value}` }), dir: 'auto' }, `${name}: ${value}`)),
      el('time', review.review_time ? day(review.review_time) : `undated, arrived ${day(review.ingested_at)}`)),
    review.title && el('h3', { dir: 'auto' }, markAspects(review.title, 0, review.aspects, terms)),
    text(review, terms));
}

export const reviewList = (reviews, options) => el('ul.reviews', reviews.map((review) => reviewItem(review, options)));
