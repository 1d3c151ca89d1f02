// Numbers and dates in words.

const unknown = '–';
const known =
  (format) =>
  (value, ...rest) =>
    value == null || Number.isNaN(value) ? unknown : format(value, ...rest);

export const count = known((n) => Math.round(n).toLocaleString('en'));
export const short = known((n) => n.toLocaleString('en', { notation: 'compact', maximumFractionDigits: 1 }));
export const fixed = known((n, digits = 2) => n.toFixed(digits));
export const rate = known((n) => (n > 0 && n < 10 ? n.toFixed(1) : count(n)));
export const percent = known((share, digits = 0) => `${(100 * share).toFixed(digits)}%`);
export const duration = known((seconds) => {
  if (seconds < 1) return `${count(1000 * seconds)} ms`;
  return seconds < 120 ? `${seconds.toFixed(1)} s` : `${count(seconds / 60)} min`;
});
export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? '' : 's'}`;

const dateAs = (options) => known((time) => new Date(time).toLocaleString('en-GB', { timeZone: 'UTC', ...options }));
export const day = dateAs({ day: 'numeric', month: 'short', year: 'numeric' });
export const isoDay = (time) => new Date(time).toISOString().slice(0, 10);

// periods name a window by its start.
export const periods = {
  second: dateAs({ timeStyle: 'medium' }),
  minute: dateAs({ day: 'numeric', month: 'short', hour: '2-digit', minute: '2-digit' }),
  day,
  week: (time) => `Week of ${day(time)}`,
  month: dateAs({ month: 'long', year: 'numeric' }),
  year: dateAs({ year: 'numeric' }),
};

// A review without a verdict counts in no share.
/** @param {{negative?: number, reviews?: number, unscored?: number}} counts */
export const negativeShare = ({ negative, reviews, unscored }) =>
  reviews > unscored ? negative / (reviews - unscored) : null;
export const recently = (p) => ({
  negative: p.recent_negative,
  reviews: p.recent_reviews,
  unscored: p.recent_unscored,
});

export const productName = (row) => row.product_title || row.product_id;

const languageNames = new Intl.DisplayNames('en', { type: 'language' });
export const languageName = (code) => (/^[a-z]{2}$/.test(code) ? languageNames.of(code) : 'Unknown language');

// finePercent gives a small share a decimal.
export const finePercent = (share) => percent(share, share > 0 && share < 0.095 ? 1 : 0);

// The model of a review without a verdict, and the value of the label filter that chooses those reviews.
export const noVerdict = 'none';
