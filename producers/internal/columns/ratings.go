package columns

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"sentistream/producers/internal/formats"
	"sentistream/schema"
)

// The scales of ratings. A review's rating is always stored out of fiveStars.
const (
	thumbs    = 1
	fiveStars = 5
	// MaxRatingScale is the largest scale that can be given.
	MaxRatingScale = 100
)

var (
	ratingText = regexp.MustCompile(`^(?:(?:rated|rating|scored?|note|nota|bewertung|оценка|width|评分|평점):? ?|5つ星のうち ?)?` +
		`(\d{1,3}(?:[.,]\d+)?)[\s-]*(?:stars?)?\s*` +
		`(?:(?:/|out of|of|von|sur|de|su|van|из|z|na|av)\s*(\d{1,3})(?:[.,]0+)?)?\s*` +
		`(%|stars?|sterne?n?|étoiles?|estrel+as?|stelle|sterren|bubbles|points|зв[её]зд\pL*|gwiazd\pL*|yıldız|sao|bintang|` +
		`颗?星|分|点|점)?(?: rating|;|(?: [-–=] |: | \()\pL[\pL ]*\)?)?$`)
	// starClass matches the CSS classes of a page's stars, such as a-star-4-5, bubble_45 and star-rating Three.
	starClass = regexp.MustCompile(
		`(?:stars?|rating|bubble|rate)(?:-(?:small|medium|mini))?[ -]*([1-5])(?:[ -]?([05]))?(?: |$)`)
	zero        = regexp.MustCompile(`^[\pL: ]*0(?:[.,]0+)?(?:$|[ /])`)
	numberWords = strings.NewReplacer("_", " ", "\u00a0", " ", "one", "1", "two", "2", "three", "3", "four", "4",
		"five", "5", " and a half", ".5")
)

// parseRating reads a rating as stars out of five. The scale is the best rating, or 0 for five. A rating that
// names its own scale, such as 8/10 or 80%, goes by that.
func parseRating(s string, scale float64) (float32, bool) {
	value, ownScale := ratingValue(s)
	if ownScale > 0 {
		scale = ownScale
	}
	// On a scale from 0 to 10, 0 is the worst answer. On other scales it stands for none.
	isWorst := scale == 10 && value == 0 && zero.MatchString(s)
	if scale > 0 && scale != fiveStars && value > 0 || isWorst {
		value = max(value*fiveStars/scale, 0.5)
	}
	return float32(value), value >= 0.5 && value <= fiveStars
}

// ratingValue returns the number in a rating, or 0, and the scale that the rating itself names, or 0.
func ratingValue(s string) (value, scale float64) {
	if value, err := strconv.ParseFloat(s, 64); err == nil {
		return value, 0
	}
	if strings.Trim(s, "★⭐☆\uFE0F") == "" {
		return float64(strings.Count(s, "★") + strings.Count(s, "⭐")), 0
	}
	s = numberWords.Replace(strings.ToLower(s))
	parts := ratingText.FindStringSubmatch(s)
	if parts == nil {
		if class := starClass.FindStringSubmatch(s); class != nil && !strings.ContainsAny(s, ".,!") {
			return float64(number(class[1])) + float64(number(class[2]))/10, fiveStars
		}
		return 0, 0
	}
	value, _ = strconv.ParseFloat(strings.Replace(parts[1], ",", ".", 1), 64)
	switch {
	case parts[2] != "" && number(parts[2]) == 0:
		return 0, 0
	case parts[3] == "%":
		return value, 100
	}
	return value, float64(number(parts[2]))
}

// parseScale reads the best rating of a scale, or returns 0.
func parseScale(s string) float64 {
	scale, _ := strconv.ParseFloat(s, 64)
	if scale >= 1 && scale <= MaxRatingScale {
		return scale
	}
	return 0
}

// isStarsInWords reports whether a value says that it is a rating, as "4 stars" and "★★★★" do.
func isStarsInWords(value string) bool {
	_, ok := parseRating(value, 0)
	return ok && (strings.Contains(strings.ToLower(value), "star") || strings.ContainsAny(value, "★⭐") ||
		strings.HasSuffix(value, "/5"))
}

func isWholeStars(value string) bool {
	value = strings.TrimSuffix(value, ".0")
	return len(value) == 1 && value >= "1" && value <= "5"
}

// findScale sets the scale of a column of ratings, or makes it a column of labels if it holds thumbs. It reports
// false if the values go over 5 without showing their scale.
func (m *Mapping) findScale(c *column) bool {
	c.scale = m.statedScale(c)
	c.isNamedAsRating = true
	return m.inferScale(c, c.nonEmpty)
}

// statedScale returns the scale that the user, another column or the column's own name gives, or else 0.
func (m *Mapping) statedScale(c *column) float64 {
	if m.options.RatingScale > 0 {
		return float64(m.options.RatingScale)
	}
	for _, other := range m.columns {
		if other.parsed.best(guessed).role == bestRating && len(other.nonEmpty) > 0 {
			return parseScale(other.nonEmpty[0])
		}
	}
	if c.parsed.has("nps") {
		return 10
	}
	if words := c.parsed.words; len(words) > 1 && parseScale(words[len(words)-1]) >= 10 { // "Rating (out of 10)"
		return parseScale(words[len(words)-1])
	}
	return 0
}

func (m *Mapping) inferScale(c *column, values []string) bool {
	if c.scale == thumbs || c.scale == 0 && areThumbs(values) {
		c.role = label
		c.coding = thumbsCoding
		return true
	}
	if c.scale > 0 || m.isMessage {
		return true
	}
	scale, ok := scaleShownBy(values)
	if ok && scale != fiveStars {
		c.scale = scale
	}
	return ok
}

// SettleScale looks again at the ratings, in a larger sample. It is for when ScaleOpen is set.
func (m *Mapping) SettleScale(sample []formats.Record) {
	c := m.ratingColumn
	var values []string
	for _, record := range sample {
		for _, f := range record.Fields {
			if value := strings.TrimSpace(f.Value); f.Name == c.name && !isNull(value) {
				values = append(values, value)
			}
		}
	}
	m.ScaleOpen = c.role != ignored && mayRiseFurther(values)
	if c.role != ignored {
		c.role = rating
		c.scale = 0
		m.inferScale(c, values) // if the scale stays unclear, each rating over 5 gets a warning
	}
}

// mayRiseFurther reports whether ratings are all the same or in rising order, as at the start of a sorted file.
// The rows that follow may then show another scale.
func mayRiseFurther(values []string) bool {
	last := -1.0
	for _, text := range values {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil || value < last {
			return false
		}
		last = value
	}
	return true
}

// scaleShownBy returns the scale that ratings are on, and reports false if they do not show it.
func scaleShownBy(values []string) (scale float64, ok bool) {
	var numbers []float64
	for _, text := range values {
		if value, ownScale := ratingValue(text); value > 0 && ownScale == 0 {
			numbers = append(numbers, value)
		}
	}
	slices.Sort(numbers)
	over := func(limit float64) int {
		within, _ := slices.BinarySearch(numbers, limit+1e-9)
		return len(numbers) - within
	}
	// A few values beyond a scale are mistakes, or stand for "not rated".
	isWithin := func(limit float64) bool {
		return 10*over(limit) < len(numbers) || over(limit) <= 1 && len(numbers) > 3
	}
	switch {
	case over(fiveStars) == 0 || isWithin(fiveStars):
		return fiveStars, true
	case isWithin(10) || over(10) == 0:
		return 10, over(7) > 0 // without an 8, it may be a scale of 6 or 7
	case !slices.ContainsFunc(numbers, func(n float64) bool { return n > 50 || int(n)%10 != 0 }):
		return 50, true // Tripadvisor's bubbles: 10, 20, ... 50
	}
	return 100, over(100) == 0 && over(50) > 0 && 3*over(20) >= len(numbers)
}

// areThumbs spots ratings that only say up or down. In a column of numbers, 1 would pass for one star.
func areThumbs(values []string) bool {
	var hasUp, hasDown, hasWords bool
	for _, value := range values {
		class, ok := thumbsCoding.parse(value)
		if !ok {
			return false
		}
		hasUp = hasUp || class == schema.Positive
		hasDown = hasDown || class == schema.Negative
		hasWords = hasWords || !isNumber(value)
	}
	return hasWords || hasUp && hasDown
}

// A labelCoding says what the numbers in a column of classes stand for.
type labelCoding map[string]string

var (
	zeroOneCoding  = labelCoding{"0": schema.Negative, "1": schema.Positive}
	polarityCoding = labelCoding{"1": schema.Negative, "2": schema.Positive}
	signedCoding   = labelCoding{"-1": schema.Negative, "0": schema.Neutral, "1": schema.Positive}
	thumbsCoding   = labelCoding{"-1": schema.Negative, "0": schema.Negative, "1": schema.Positive}
)

// findCoding returns the first coding that can read every value, or nil if only words can be read.
func findCoding(name string, values []string) labelCoding {
	if name == formats.PolarityColumn {
		return polarityCoding
	}
	onlyOnes := !slices.ContainsFunc(values, func(value string) bool { return value != "1" })
	if onlyOnes && !parseName(name).has("voted thumb recommend recommended") {
		return nil // 1 is negative in one coding and positive in the others
	}
	// Zeros and ones also fit signedCoding, so the narrower coding is tried first.
	for _, coding := range []labelCoding{zeroOneCoding, polarityCoding, signedCoding} {
		if !slices.ContainsFunc(values, func(value string) bool { _, ok := coding.parse(value); return !ok }) {
			return coding
		}
	}
	return nil
}

func (c labelCoding) parse(s string) (string, bool) {
	s = strings.TrimSuffix(strings.ToLower(s), ".0")
	switch strings.ReplaceAll(s, "_", " ") {
	case "positive", "pos", "up", "thumbs up", "thumb up", "👍", "recommended", "like", "liked", "true", "yes":
		return schema.Positive, true
	case "negative", "neg", "down", "thumbs down", "thumb down", "👎", "not recommended", "dislike", "disliked",
		"false", "no":
		return schema.Negative, true
	case "neutral", "neu":
		return schema.Neutral, true
	}
	class, ok := c[s]
	return class, ok
}
