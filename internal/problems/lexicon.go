package problems

import (
	_ "embed"
	"slices"
	"strings"
	"sync"

	"sentistream/internal/namedlists"
)

var (
	//go:embed faults.txt
	faultsText string
	//go:embed parts.txt
	partsText string
	// fillersText lists the words that cannot name a problem.
	//go:embed fillers.txt
	fillersText string
)

// A lexicon holds the three files, ready for matching. faults.txt says what its patterns and terms are.
type lexicon struct {
	// terms gives, for each word and each pair of words, the terms that it satisfies.
	terms map[string][]term
	// patterns holds each pattern under its first term.
	patterns map[term][]pattern
	faults   []fault
	parts    map[string]string
	fillers  map[string]bool

	classes map[string][]string
	known   map[string]term
}

// A term is a number for one set of alternative words.
type term int

type pattern struct {
	fault             int
	needed, forbidden []term
}

// A fault has a name for the whole product, and one with a * for a part. Either may be empty.
type fault struct {
	whole, ofPart string
	isHazard      bool
}

var builtin = sync.OnceValue(func() *lexicon {
	l := &lexicon{
		terms: map[string][]term{}, patterns: map[term][]pattern{}, parts: map[string]string{},
		fillers: map[string]bool{}, classes: map[string][]string{}, known: map[string]term{},
	}
	for _, line := range mustParse(faultsText) {
		if line.Name == strings.ToUpper(line.Name) {
			l.classes[line.Name] = line.Items
		} else {
			l.addFault(line)
		}
	}
	for _, line := range mustParse(partsText) {
		for _, word := range append(line.Items, line.Name) {
			l.parts[word], l.parts[plural(word)] = line.Name, line.Name
		}
	}
	for word := range strings.FieldsSeq(fillersText) {
		l.fillers[word] = true
	}
	for class := range l.classes { // a phrase that matches no pattern is still named by its classes
		l.term(class)
	}
	return l
})

func mustParse(text string) []namedlists.List {
	lines, err := namedlists.Parse(text)
	if err != nil {
		panic(err) // the text is embedded
	}
	return lines
}

func (l *lexicon) addFault(line namedlists.List) {
	for _, written := range line.Items {
		p := pattern{fault: len(l.faults)}
		for alternatives := range strings.FieldsSeq(written) {
			if rest, isForbidden := strings.CutPrefix(alternatives, "~"); isForbidden {
				p.forbidden = append(p.forbidden, l.term(rest))
			} else {
				p.needed = append(p.needed, l.term(alternatives))
			}
		}
		l.patterns[p.needed[0]] = append(l.patterns[p.needed[0]], p)
	}
	name, isHazard := strings.CutPrefix(line.Name, "!")
	whole, ofPart, hasBoth := strings.Cut(name, "|")
	if !hasBoth && strings.HasPrefix(name, "* ") {
		whole, ofPart = name[2:], name
	}
	l.faults = append(l.faults, fault{strings.TrimSpace(whole), strings.TrimSpace(ofPart), isHazard})
}

// term returns the number of a term as faults.txt writes it.
func (l *lexicon) term(alternatives string) term {
	t, isKnown := l.known[alternatives]
	if isKnown {
		return t
	}
	t = term(len(l.known))
	l.known[alternatives] = t
	for alternative := range strings.SplitSeq(alternatives, "/") {
		words, isClass := l.classes[alternative]
		if !isClass {
			words = []string{alternative}
		}
		for _, word := range words {
			first, second, _ := strings.Cut(word, "-")
			for _, form := range forms(first) {
				key := strings.TrimSpace(form + " " + second)
				l.terms[key] = append(l.terms[key], t)
			}
		}
	}
	return t
}

// forms returns a word with its regular endings. Some are no English, which does no harm.
func forms(word string) []string {
	const shortest = 4
	if len(word) < shortest {
		return []string{word, plural(word)}
	}
	all := []string{word, plural(word)}
	for _, stem := range []string{strings.TrimSuffix(word, "e"), word + word[len(word)-1:]} {
		all = append(all, stem+"ed", stem+"ing")
	}
	return all
}

func plural(word string) string {
	if slices.ContainsFunc([]string{"s", "sh", "ch", "x", "z"},
		func(end string) bool { return strings.HasSuffix(word, end) }) {
		return word + "es"
	}
	return word + "s"
}
