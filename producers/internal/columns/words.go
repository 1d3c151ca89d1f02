package columns

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/cespare/xxhash/v2"
)

// longestName bounds a name whose words are looked at, in bytes.
const longestName = 60

// Groups of words that mean the same in a column's name. A plural counts as its singular.
//
//nolint:misspell // some are German or Spanish
const (
	reviewWords = "review comment feedback recommendation opinion testimonial evaluation bewertung rezension avis "
	itemWords   = "product item business app application hotel listing place restaurant game book movie film course " +
		"company firm airline venue attraction drug beer wine car vehicle recipe podcast album " +
		"produkt artikel producto produit produto prodotto "
	personWords = "user reviewer author customer consumer buyer shopper member profile guest client " +
		"autor auteur autore kunde usuario cliente "
	idWords   = "id uuid guid uid identifier "
	codeWords = "asin sku handle slug gtin ean upc isbn mpn "
	nameWords = "name nom nombre nome "
	linkWords = "url link permalink href "
	textWords = "text body content "
	starWords = "rating star stern sterne note bewertung etoile étoile estrella puntuacion puntuación calificacion " +
		"calificación valoracion valoración nota voto valutazione stelle "
	countWords = "count number num nb total sum "
	timeWords  = "date time timestamp datetime ts dt epoch millis day at on when datum fecha data "
	// creationWords and updateWords say which of a review's times a column holds.
	creationWords = "created creation create submit submitted submission posted post published publish publication " +
		"pub written reviewed added inserted received erstellt "
	updateWords = "updated update modified modification edited edit changed last "
	// otherSubjects make a column about something other than the review itself, whatever else its name says.
	otherSubjects = "reply replied response responded answer owner developer merchant seller manager moderation " +
		"moderated scrape scraped scraper crawl crawled fetched seen imported exported ingested extracted synced " +
		"birth joined since registered expire expiry deleted release released launch play playtime played duration " +
		"image photo picture video avatar rights page "
	// otherEvents have dates of their own, which are near the review's but not the same.
	otherEvents = "order purchase purchased delivery delivered shipped stay stayed visit visited travel trip " +
		"experience experienced flown checkin checkout "
	// aggregates make a rating the product's, or some other measure.
	aggregates = countWords + "average avg mean aggregate weighted helpful helpfulness vote sentiment confidence " +
		"min max worst best range scale distribution filter predicted "
	// fillerWords may stand in any name.
	fillerWords = "the of a and by is was im wp dc attribute original full raw main "
)

// A pattern describes names that suggest a role. A name matches if it has a word of each group in needs, and no
// other words but those in allows and fillerWords.
type pattern struct {
	role   role
	needs  []string
	allows string
	weak   bool
}

// patterns are tried in order, which is also their rank. Times and ratings have looser rules: see guessMeanings.
var patterns = []pattern{
	{role: reviewID, needs: []string{reviewWords, idWords}, allows: "external unique source"},
	{role: reviewID, needs: []string{"guid"}},

	{role: product, needs: []string{itemWords + "location property", idWords + codeWords + "code key number no nr ref"},
		allows: "reviewed external parent unit page shopify review"},
	{role: product, needs: []string{codeWords}, allows: idWords + "parent variant code"},
	{role: product, needs: []string{"package", nameWords + idWords}, allows: "app"},
	{role: productTitle, needs: []string{itemWords, nameWords + "title"}, allows: "reviewed display unit"},
	{role: productTitle, needs: []string{itemWords}, allows: "reviewed", weak: true},
	{role: product, needs: []string{itemWords, linkWords}, allows: "reviewed", weak: true},

	{role: user, needs: []string{personWords, idWords}, allows: reviewWords + "steam external"},
	{role: user, needs: []string{personWords + "nickname username"},
		allows: reviewWords + nameWords + "first display nick screen login attribution"},
	{role: user, needs: []string{"display screen", nameWords}},

	{role: title, needs: []string{"title headline heading header subject summary titel titre titulo título titolo"},
		allows: reviewWords + personWords + "text"},
	{role: title, needs: []string{reviewWords, nameWords}},
	{role: text, needs: []string{"review comment testimonial"},
		allows: reviewWords + personWords + itemWords + textWords + "message description detail written your"},
	{role: text, needs: []string{textWords}, allows: reviewWords + personWords + "message plain html"},
	{role: text, needs: []string{"feedback opinion message remark detail"}, allows: personWords + "your", weak: true},
	{role: pros, needs: []string{"pro positive pos liked like advantage plus"}, allows: reviewWords + textWords},
	{role: cons, needs: []string{"con negative neg disliked dislike disadvantage minus"}, allows: reviewWords + textWords},

	{role: bestRating, needs: []string{starWords + "score overall", "best max maximum range scale"}, allows: "review"},
	{role: label, needs: []string{"voted thumb", "up"}},
	{
		role:   label,
		needs:  []string{"recommend recommended recommendation thumb liked"},
		allows: "do would ind review product",
	},

	{role: helpful, needs: []string{"helpful useful upvote"}, allows: countWords + "vote review yes found people"},
	{role: helpful, needs: []string{"vote thumb", "up sum positive"}, allows: countWords},
	{role: helpful, needs: []string{"positive pos", "feedback"}, allows: countWords},
	{role: helpful, needs: []string{"like"}, allows: countWords + "review"},
	{role: totalVotes, needs: []string{"vote feedback", countWords}},
	{role: verified, needs: []string{"verified"},
		allows: personWords + "purchase purchaser order review label verification badge status"},
	{role: verified, needs: []string{"steam", "purchase"}},
}

// guessedRank puts every guess after every well-known spelling.
const guessedRank = 1000

// A parsedName is what can be told of a column without its values.
type parsedName struct {
	words   []string
	spelled meaning
	// guesses are the roles that the words suggest, best first. The values choose among them: "likes" may be a
	// count of votes, or what the reviewer likes.
	guesses []meaning
	hash    uint64 // the same for every spelling of the name
}

// parsedNames caches parseName, as every Kafka message brings its names again.
var parsedNames = struct {
	sync.Mutex
	byName map[string]*parsedName
}{byName: map[string]*parsedName{}}

func parseName(name string) *parsedName {
	parsedNames.Lock()
	defer parsedNames.Unlock()
	if parsed, ok := parsedNames.byName[name]; ok {
		return parsed
	}
	parsed := &parsedName{spelled: spelledMeaning(name), hash: xxhash.Sum64String(normalise(name))}
	if len(name) > 2*longestName { // a nested name is a path of several
		return parsed
	}
	name = strings.Clone(name) // or the cache would keep the name's whole line alive
	parsed.words = withoutQualifiers(splitWords(containerPath.ReplaceAllString(name, "")))
	if parsed.spelled.role == ignored {
		parsed.guesses = parsed.guessMeanings()
	}
	if len(parsedNames.byName) == maxNames {
		clear(parsedNames.byName)
	}
	parsedNames.byName[name] = parsed
	return parsed
}

// likely returns the best meaning of the name.
func (n *parsedName) likely() meaning {
	if len(n.guesses) > 0 {
		return n.guesses[0]
	}
	return n.spelled
}

// has reports whether the name has one of a group's words.
func (n *parsedName) has(group string) bool {
	return slices.ContainsFunc(n.words, func(word string) bool { return inGroup(word, group) })
}

// hasOnly reports whether every word of the name is a filler, a number or in the group.
func (n *parsedName) hasOnly(group string) bool {
	return !slices.ContainsFunc(n.words, func(word string) bool {
		return !inGroup(word, group) && !inGroup(word, fillerWords) && !isDigits(word)
	})
}

func inGroup(word, group string) bool {
	for from := 0; ; from++ {
		at := strings.Index(group[from:], word)
		if at < 0 {
			return false
		}
		from += at
		end := from + len(word)
		if (from == 0 || group[from-1] == ' ') && (end == len(group) || group[end] == ' ') {
			return true
		}
	}
}

func (n *parsedName) guessMeanings() (guesses []meaning) {
	add := func(r role, rank int, weak bool) {
		guesses = append(guesses, meaning{role: r, rank: guessedRank + rank, weak: weak, guessed: true})
	}
	for i, p := range patterns {
		lacksGroup := slices.ContainsFunc(p.needs, func(group string) bool { return !n.has(group) })
		if !lacksGroup && n.hasOnly(strings.Join(p.needs, " ")+" "+p.allows) {
			add(p.role, 100*i+n.rankInPattern(), p.weak)
		}
	}
	if rank, ok := n.timeRank(); ok {
		add(when, rank, true)
	}
	// A name with further words, such as "Delivery Rating", may rate only one aspect, and so is weak.
	if n.has(starWords+"score grade overall point") && !n.has(aggregates+otherSubjects+idWords+linkWords) {
		plain := starWords + reviewWords + personWords + "score grade overall point value out given numeric"
		if n.hasOnly(plain) && n.words[0] != "value" { // "rating value", but not "Value Rating"
			add(rating, len(n.words), false)
		} else if n.has(starWords) && !n.has("business company hotel place app") {
			add(rating, 100, true)
		}
	}
	if n.has(countWords) && n.has(starWords) && n.hasOnly(countWords+"star review") { // "number of stars"
		add(rating, 100, true)
	}
	return guesses
}

// rankInPattern decides between names that match one pattern. Among a product's several codes it prefers the one
// that a catalogue most likely uses, and it prefers "text" to "original text".
func (n *parsedName) rankInPattern() int {
	rank := slices.Index(strings.Fields(codeWords), n.words[len(n.words)-1]) + 1
	if n.has("original raw html") {
		rank++
	}
	return rank
}

// timeRank reports whether the name could be the review's time. The time of creation ranks first, and that of an
// update last. Words that are not known are allowed, as few columns of times are anything else.
func (n *parsedName) timeRank() (rank int, ok bool) {
	switch {
	case !n.has(timeWords + creationWords + updateWords), n.isAboutSomethingElse():
		return 0, false
	case n.has(updateWords):
		rank = 300
	case !n.has(creationWords + reviewWords):
		rank = 200
	case !n.has(creationWords):
		rank = 100
	}
	if !n.has("utc gmt") { // WordPress has comment_date, in the shop's zone, beside comment_date_gmt
		rank++
	}
	return rank, true
}

// isAboutSomethingElse reports whether a name belongs to a reply, an order, an account or the like.
func (n *parsedName) isAboutSomethingElse() bool {
	if n.has("epoch") && !n.has("reply response") { // "Millis Since Epoch"
		return false
	}
	return n.has(otherSubjects+otherEvents) || n.has(personWords+itemWords) && !n.has(reviewWords)
}

// vocabulary holds every word that has a meaning here.
var vocabulary = func() map[string]bool {
	groups := []string{
		timeWords, creationWords, updateWords, otherSubjects, otherEvents, aggregates, fillerWords,
		identifyingWords, positionWords, "grade point utc gmt",
	}
	for _, p := range patterns {
		groups = append(append(groups, p.needs...), p.allows)
	}
	words := map[string]bool{}
	for word := range strings.FieldsSeq(strings.Join(groups, " ")) {
		words[word] = true
	}
	return words
}()

// containerPath matches the start of a nested name, where that only groups the review's own fields.
var containerPath = regexp.MustCompile(`(?i)^(?:(?:details?|metrics|stats|info|meta|metadata|properties|data)\.)+`)

// withoutQualifiers drops a word that only says what kind of review is meant: "Product Review Title" is not the
// product's title, and "User Comment" is not a user.
func withoutQualifiers(words []string) (kept []string) {
	for i, word := range words {
		qualifies := i+1 < len(words) && inGroup(words[i+1], "review comment") && inGroup(word, itemWords+personWords)
		if !qualifies {
			kept = append(kept, word)
		}
	}
	return kept
}

// splitWords splits a name at punctuation, at digits and at changes of case, and then splits words that were run
// together: "Review Creation Date", "dateCreated", "comment_ID" and "recommendationid" all give their words.
func splitWords(name string) (words []string) {
	isSeparator := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	for _, part := range strings.FieldsFunc(name, isSeparator) {
		letters := []rune(part)
		start := 0
		for i := 1; i <= len(letters); i++ {
			if i == len(letters) || startsWord(letters, i) {
				word := strings.ToLower(string(letters[start:i]))
				if known := splitKnown(word, 3); known != nil {
					words = append(words, known...)
				} else {
					words = append(words, word)
				}
				start = i
			}
		}
	}
	return words
}

func startsWord(letters []rune, i int) bool {
	previous, current := letters[i-1], letters[i]
	endsAcronym := unicode.IsUpper(previous) && i+2 < len(letters) && unicode.IsLower(letters[i+1]) // SKUNumber
	return unicode.IsDigit(previous) != unicode.IsDigit(current) ||
		unicode.IsUpper(current) && (unicode.IsLower(previous) || endsAcronym)
}

// splitKnown returns the words of the vocabulary, at most that many, that a word is made of, or nil.
func splitKnown(word string, most int) []string {
	for _, form := range []string{word, strings.TrimSuffix(word, "s")} {
		if vocabulary[form] {
			return []string{form}
		}
	}
	// Only the last part may be as short as "id", or nearly any word could be split.
	for end := len(word) - 2; end >= 3 && most > 1; end-- {
		if vocabulary[word[:end]] {
			if rest := splitKnown(word[end:], most-1); rest != nil {
				return append([]string{word[:end]}, rest...)
			}
		}
	}
	return nil
}

func isDigits(s string) bool {
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return false
		}
	}
	return s != ""
}
