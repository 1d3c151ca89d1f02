// Package language tells which language a review is in.
//
// The script decides where it can. Among the languages of one script, the one wins that makes the review's words
// likeliest. English, as the language of most reviews, has a head start.
package language

import (
	"math"
	"slices"
	"strings"
	"sync"
	"unicode"
)

const (
	// English is also the code of any text that gives no sign of another language.
	English = "en"
	// Unknown is the code of a text that is in none of the Detector's languages.
	Unknown = ""
)

const (
	// A text is read for up to maxWords, but only until one language has a decisive lead in log-odds, after fewestWords.
	maxWords, fewestWords, decisiveLead = 60, 3, 10.0
	// usualLead is the head start of a script's usual language, in log-odds. It keeps "Super" and "Top" English.
	usualLead = 4.5
	// listedLag holds back a language that has only a short list, as its few words are given too much of the text.
	listedLag = 2.5
	// unknownLag is how far the words must be from every language, before a text counts as Unknown. Names and part
	// numbers are far from all of them too.
	unknownLag = 9.0
	// English uses any word, such as "café", at least loanShare as often as the word's own language does.
	loanShare = 0.003
	// nameWeight discounts a word with a capital after the first, which may well be a name.
	nameWeight = 0.5
	// leastKnown is the share of a text's letters that must be in a language's words.
	leastKnown = 0.4
	// everydayShare is the share of a text that about the 2,000th word has.
	everydayShare = 5e-5
)

// A Detector is safe for concurrent use.
type Detector struct {
	profiles []Profile
	// rivals takes some milliseconds to build, which pass while the models open.
	rivals func() map[*script]*contest
}

// NewDetector takes the languages that can be told apart by their words, which must include English. Of two profiles
// with one code, the later counts.
func NewDetector(profiles []Profile) *Detector {
	d := new(Detector)
	for _, p := range profiles {
		d.profiles = slices.DeleteFunc(d.profiles, func(earlier Profile) bool { return earlier.Code == p.Code })
		d.profiles = append(d.profiles, p)
	}
	d.rivals = sync.OnceValue(d.contests)
	go d.rivals()
	return d
}

// Detect returns the ISO 639-1 code of a text's language, or Unknown.
func (d *Detector) Detect(text string) string {
	if isPlainEnglish(text) {
		return English
	}
	s := mainScript(text)
	if s != latin && d.rivals()[latin].isEnglishProse(text) {
		return English
	}
	if rivals := d.rivals()[s]; rivals != nil {
		return rivals.winner(text)
	}
	return s.usual
}

// A contest holds the languages that are written in one script.
type contest struct {
	script *script
	models []*wordModel
	// anyLanguage spells words as all of them together do. It stands for names, loan words and unknown languages.
	anyLanguage *spelling
}

func (d *Detector) contests() map[*script]*contest {
	byScript := map[*script]*contest{}
	for _, p := range d.profiles {
		s := mainScript(p.Words)
		if s.unspaced {
			continue
		}
		if byScript[s] == nil {
			byScript[s] = &contest{script: s, anyLanguage: new(spelling)}
		}
		byScript[s].add(p)
	}
	return byScript
}

func (c *contest) add(p Profile) {
	m := newWordModel(p)
	c.models = append(c.models, m)
	const sample = 300 // of each language's words, so that all have about the same say
	for _, word := range m.words[:min(len(m.words), sample)] {
		c.anyLanguage.learn(word)
	}
}

// isEnglishProse tells an English review that quotes a label, or draws a face, from a review in another script that
// names a product. The first has everyday English words, and few letters of the other script beside them.
func (c *contest) isEnglishProse(text string) bool {
	const fewest = 3
	at := slices.IndexFunc(c.models, func(m *wordModel) bool { return m.code == English })
	text = text[:min(len(text), maxScriptBytes)]
	everyday := 0
	for word := range words(text, latin) {
		if len(word) > 1 && c.models[at].listed[strings.ToLower(word)] >= everydayShare {
			everyday++
		}
	}
	return everyday >= fewest && 4*everyday >= otherLetters(text)
}

func (c *contest) winner(text string) string {
	scores, unlisted := c.score(text)
	code, best := Unknown, unlisted-unknownLag
	if c.script != latin {
		code, best = c.script.usual, unlisted+usualLead
	}
	for i, m := range c.models {
		if m.spelling == nil && scores[i] <= unlisted {
			continue // too few of the words are on its list, which is all that is known of it
		}
		if score := scores[i] + c.prior(m); score > best {
			code, best = m.code, score
		}
	}
	return c.checked(code, text, scores)
}

// checked takes back the win of a language that knows few of the text's words. Its spelling alone has won, as no
// better one is known. The text is then in the listed language that knows the most of its words, or in none.
func (c *contest) checked(code, text string, scores []float64) string {
	at := slices.IndexFunc(c.models, func(m *wordModel) bool { return m.code == code })
	if c.script != latin || at < 0 || c.models[at].spelling == nil {
		return code
	}
	everyday, count := c.models[at].coverage(text, everydayShare)
	if everyday >= 1-leastKnown {
		return code
	}
	known, _ := c.models[at].coverage(text, 0)
	best, bestScore := code, math.Inf(-1)
	if known < leastKnown/2 && count >= fewestWords || known < leastKnown && strings.ContainsFunc(text, isEasternLetter) {
		best = Unknown
	}
	for i, m := range c.models {
		if m.spelling != nil || scores[i] <= bestScore {
			continue
		}
		if its, _ := m.coverage(text, 0); its >= leastKnown && its > everyday && (count >= fewestWords || its > known) {
			best, bestScore = m.code, scores[i]
		}
	}
	return best
}

// isEasternLetter reports whether a Latin letter, such as ı, ł or ư, is one that Western Europe does not use.
func isEasternLetter(r rune) bool {
	return r > unicode.MaxLatin1 && r < 0x2000 && r != 'œ' && unicode.Is(unicode.Latin, r)
}

// score returns the log-likelihood of a text's words in each language, and in a language that has no profile.
func (c *contest) score(text string) (scores []float64, unlisted float64) {
	scores = make([]float64, len(c.models))
	chances := make([]float64, len(c.models))
	read := make([]string, 0, maxWords)
	for written := range words(text, c.script) {
		word := strings.ToLower(written)
		if slices.Contains(read, word) {
			continue // "ha ha ha ha" is no more Hungarian than "ha"
		}
		weight := 1.0
		if len(read) > 0 && word != written {
			weight = nameWeight
		}
		anyLanguage := c.anyLanguage.chance(word)
		unlisted += weight * math.Log(anyLanguage)
		for i, m := range c.models {
			chances[i] = m.chance(word, anyLanguage)
		}
		loan := loanShare * slices.Max(chances)
		for i, m := range c.models {
			if m.code == English {
				chances[i] = max(chances[i], loan)
			}
			scores[i] += weight * math.Log(chances[i])
		}
		if read = append(read, word); len(read) == maxWords || len(read) >= fewestWords && lead(scores) > decisiveLead {
			break
		}
	}
	return scores, unlisted
}

// lead returns how far the highest score is ahead of the next.
func lead(scores []float64) float64 {
	first, second := math.Inf(-1), math.Inf(-1)
	for _, score := range scores {
		first, second = max(first, score), max(second, min(first, score))
	}
	return first - second
}

func (c *contest) prior(m *wordModel) float64 {
	switch {
	case m.code == c.script.usual:
		return usualLead
	case m.spelling == nil:
		return -listedLag
	}
	return 0
}
