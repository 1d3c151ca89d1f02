package columns

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/cespare/xxhash/v2"
)

// longestName bounds a name whose words are looked at, in bytes.
const longestName = 60

// A basis is the kind of evidence for a role. Its value is the rank at which that kind starts.
type basis int

const (
	given   basis = 0    // by --column
	spelled basis = 2    // a well-known name
	guessed basis = 1000 // a pattern of words
	// The further kinds only fill gaps, and stay out of a review's id. Adding to them thus changes no id.
	indirect basis = 10_000 // one of the above, for a column of lists or from a folder's name
	byStem   basis = 20_000
	byValues basis = 30_000
)

// A meaning is a role that a column may have.
type meaning struct {
	role  role
	basis basis
	rank  int // within the basis; lower is better
	// weak marks a name that is also used for other things, so that its values must speak for it.
	weak bool
}

var meaningless = meaning{role: ignored}

// place orders the meanings of one role. Lower is better.
func (m meaning) place() int { return int(m.basis) + m.rank }

var spelledMeanings = func() map[string]meaning {
	meanings := map[string]meaning{}
	for _, e := range section("spellings") {
		names := strings.Fields(e.value)
		bar := slices.Index(names, "|")
		for i, name := range names {
			// Ranks are even, to leave room for the same name with "review" before it.
			meanings[name] = meaning{role: roleNamed(e.key), basis: spelled, rank: 2 * i, weak: bar >= 0 && i > bar}
		}
	}
	delete(meanings, "|")
	return meanings
}()

// spelledMeaning returns what a name means if it is a well-known spelling.
func spelledMeaning(name string) meaning {
	name = normalise(name)
	if m, ok := spelledMeanings[name]; ok {
		return m
	}
	// Exports that flatten a product with its reviews mark the reviews' own columns: reviews.title beside title.
	for _, prefix := range []string{"reviews", "review"} {
		if rest, ok := strings.CutPrefix(name, prefix); ok {
			if m, ok := spelledMeanings[rest]; ok {
				return meaning{role: m.role, basis: spelled, rank: m.rank - 1}
			}
		}
	}
	return meaningless
}

// A parsedName is what can be told of a column without its values.
type parsedName struct {
	words []string
	// meanings are best first. The values choose among them: "likes" may be a count of votes, or what the reviewer likes.
	meanings []meaning
	hash     uint64 // the same for every spelling of the name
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
	parsed := &parsedName{hash: xxhash.Sum64String(normalise(name))}
	if utf8.RuneCountInString(name) > 2*longestName { // a nested name is a path of several
		return parsed
	}
	name = strings.Clone(name) // or the cache would keep the name's whole line alive
	parsed.words = withoutQualifiers(splitWords(containerPath.ReplaceAllString(name, "")))
	if known := spelledMeaning(name); known.role != ignored {
		parsed.meanings = []meaning{known}
	} else {
		parsed.meanings = slices.Concat(parsed.guesses(), parsed.stemMeanings())
	}
	if len(parsedNames.byName) == maxNames {
		clear(parsedNames.byName)
	}
	parsedNames.byName[name] = parsed
	return parsed
}

// best returns the name's best meaning, if that has at least this basis.
func (n *parsedName) best(least basis) meaning {
	if len(n.meanings) == 0 || n.meanings[0].basis > least {
		return meaningless
	}
	return n.meanings[0]
}

// has reports whether the name has a word of the list, such as "@review comment".
func (n *parsedName) has(list string) bool {
	return slices.ContainsFunc(n.words, func(word string) bool { return isIn(list, word) })
}

// hasOnly reports whether every word of the name is in the list, a filler or a number.
func (n *parsedName) hasOnly(list string) bool {
	isOther := func(word string) bool { return !isIn(list, word) && !isIn("@filler", word) && !isDigits(word) }
	return !slices.ContainsFunc(n.words, isOther)
}

func (n *parsedName) guesses() (guesses []meaning) {
	add := func(r role, rank int, weak bool) { guesses = append(guesses, meaning{r, guessed, rank, weak}) }
	for i, pattern := range patterns {
		name, weak := strings.CutSuffix(pattern.key, "?")
		needs, _, _ := strings.Cut(pattern.value, "/")
		lacksPart := slices.ContainsFunc(strings.Split(needs, "+"), func(part string) bool { return !n.has(part) })
		if lacksPart || !n.hasOnly(pattern.value) || roleNamed(name) == text && n.namesAPerson() {
			continue
		}
		rank := 100*i + slices.Index(expand("@code"), n.words[len(n.words)-1]) + 1
		if n.has("original raw html") {
			rank++
		}
		add(roleNamed(name), rank, weak)
	}
	if rank, ok := n.timeRank(); ok {
		add(when, rank, true)
	}
	if rank, ok := n.ratingRank(); ok {
		add(rating, rank, rank == aspectRank)
	}
	return guesses
}

// namesAPerson tells comment_author from "Customer Comment" and review_by_customer.
func (n *parsedName) namesAPerson() bool {
	return isIn("@person", n.words[len(n.words)-1]) && !n.has("by")
}

// aspectRank is that of a name with further words, such as "Delivery Rating", which may rate only one aspect.
const aspectRank = 100

func (n *parsedName) ratingRank() (rank int, ok bool) {
	switch {
	case !n.has("@score") || n.has("@aggregate @other @id @link"):
		return aspectRank, n.has("@count") && n.has("@star") && n.hasOnly("@count star review") // "number of stars"
	case n.hasOnly("@score @review @person value out given numeric my your") && n.words[0] != "value":
		// "rating value" is the review's rating, and "Value Rating" is an aspect's.
		return len(n.words), true
	}
	return aspectRank, n.has("@star") && !n.has("business company hotel place app")
}

// timeRank reports whether the name could be the review's time. The time of creation ranks first, and that of an
// update last. Words that are not known are allowed, as few columns of times are anything else.
func (n *parsedName) timeRank() (rank int, ok bool) {
	switch {
	case !n.has("@time @creation @update"), n.isAboutSomethingElse():
		return 0, false
	case n.has("@update"):
		rank = 300
	case !n.has("@creation @review"):
		rank = 200
	case !n.has("@creation"):
		rank = 100
	}
	if !n.has("utc gmt") { // WordPress has comment_date, in the shop's zone, and comment_date_gmt
		rank++
	}
	return rank, true
}

// isAboutSomethingElse reports whether a name belongs to a reply, an order, an account or the like.
func (n *parsedName) isAboutSomethingElse() bool {
	if n.has("epoch") && !n.has("reply response") { // "Millis Since Epoch"
		return false
	}
	return n.has("@other @event") || n.has("@person @item") && !n.has("@review") || n.hasStem(stems[0])
}

func (n *parsedName) hasStem(list entry) bool {
	joined := strings.Join(n.words, "")
	for stem := range strings.FieldsSeq(list.value) {
		start, isOpen := strings.CutSuffix(stem, "*")
		matches := func(word string) bool { return word == stem || isOpen && strings.HasPrefix(word, start) }
		if slices.ContainsFunc(n.words, matches) || strings.ContainsFunc(stem, isUnspaced) && strings.Contains(joined, stem) {
			return true
		}
	}
	return false
}

func (n *parsedName) stemMeanings() (meanings []meaning) {
	if n.has("@other @event @aggregate @id @link") || n.hasStem(stems[0]) {
		return nil
	}
	for i, list := range stems[1:] {
		r := roleNamed(list.key)
		if n.hasStem(list) && (r != when || !n.isAboutSomethingElse()) && (r != text || !n.has("@notext")) {
			meanings = append(meanings, meaning{r, byStem, i, r == rating || r == text && len(n.words) > 1})
		}
	}
	return meanings
}

// isForeignText reports whether a cell is just another language's word for a review.
func isForeignText(cell string) bool {
	const longestEnding = 2
	word := normalise(cell)
	for stem := range strings.FieldsSeq(stems[len(stems)-1].value) {
		start, isOpen := strings.CutSuffix(stem, "*")
		ending, found := strings.CutPrefix(word, start)
		if found && (ending == "" || isOpen && len([]rune(ending)) <= longestEnding) {
			return true
		}
	}
	return false
}

// containerPath matches the start of a nested name, where that only groups the review's own fields.
var containerPath = regexp.MustCompile(`(?i)^(?:(?:details?|metrics|stats|info|meta|metadata|properties|data)\.)+`)

// withoutQualifiers drops a word that only says what kind of review is meant: "Product Review Title" is not the
// product's title, and "User Comment" is not a user.
func withoutQualifiers(words []string) (kept []string) {
	for i, word := range words {
		qualifies := i+1 < len(words) && isIn("review comment", words[i+1]) && isIn("@person @item", word)
		if !qualifies {
			kept = append(kept, word)
		}
	}
	return kept
}
