package problems

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"sentistream/internal/namedlists"
	. "sentistream/internal/testkit"
	"sentistream/schema"
)

func TestSpelling(t *testing.T) {
	spelled := func(want string, phrases ...string) {
		t.Helper()
		for _, phrase := range phrases {
			if got := Spell(phrase); got != want {
				t.Errorf("%q is %q, want %q", phrase, got, want)
			}
		}
	}
	spelled("strap broke", "strap snapped", "the strap broke", "band ripped", "Both STRAPS tore")
	spelled("broke", "the dryer broke", "cracked in a week")
	spelled("case broke", "battery cover cracked")
	spelled("stopped working or never worked", "stopped working", "does not work", "it died", "quit after a month", "doesn't work anymore")
	spelled("charging fails", "won’t charge", "wont charge", "cannot charge", "charging port is loose")
	spelled("lid leaks", "lid leaks", "leaking from the cap")
	spelled("sparks or fire", "caught fire", "sparks flew out", "started smoking")
	spelled("freezes or crashes", "my Kindle Fire freezes")
	spelled("too small", "runs small", "not big enough", "wish it was bigger")
	spelled("too big", "runs large", "wish it was smaller")
	spelled("too quiet", "not loud enough")
	spelled("too noisy", "very loud")
	spelled("too many ads", "the ads")
	spelled("cord will not retract", "cord doesn't retract", "the cable won't retract")
	spelled("no camera", "no camera", "lacks a camera")
	spelled("", "", "not any better", "10", "!?")
}

func TestAnyPhraseHasAShortCleanSpelling(t *testing.T) {
	words := rapid.SampledFrom(strings.Fields(faultsText + partsText + "n't not ' ’ é 日本 \x00 \xff"))
	rapid.Check(t, func(t *rapid.T) {
		phrase := strings.Join(rapid.SliceOfN(words, 0, 6).Draw(t, "words"), " ")
		name := Spell(phrase)
		if name != strings.Join(strings.Fields(strings.ToLower(name)), " ") || strings.ContainsAny(name, "*|!,:") || len(name) > schema.MaxPhraseBytes {
			t.Fatalf("%q is %q", phrase, name)
		}
	})
}

// A pattern that an earlier line always takes first is a mistake in faults.txt.
func TestEveryFaultCanBeReached(t *testing.T) {
	l := builtin()
	reached := map[fault]bool{}
	for _, patterns := range l.patterns {
		for _, p := range patterns {
			f, _ := l.faultOf(p.needed, true)
			reached[f] = true
		}
	}
	for _, f := range l.faults {
		if !reached[f] {
			t.Errorf("nothing is named %+v", f)
		}
	}
	for _, line := range mustParse(faultsText) {
		for word := range strings.FieldsFuncSeq(strings.Join(line.Items, " "), func(r rune) bool { return strings.ContainsRune(" /~", r) }) {
			if word != strings.ToLower(word) && l.classes[word] == nil {
				t.Errorf("line %d has the unknown class %s", line.Line, word)
			}
		}
	}
}

func TestGroups(t *testing.T) {
	groups := func(text string) string {
		set, err := NewGroups(Must(namedlists.Parse(text)))
		return fmt.Sprint(set.ByName(), err)
	}
	if got := groups("Drips: lid leaks, Leaks"); got != "map[drips:[drips leaks lid leaks]] <nil>" {
		t.Error(got)
	}
	if got := groups("a: leaks\nb: leaks"); !strings.Contains(got, `line 2 puts "leaks" in "b", but it is in "a" already`) {
		t.Error(got)
	}
}

func TestTenKindsInFiveAreas(t *testing.T) {
	got := KindsAndAreas()
	slices.Sort(got)
	if fmt.Sprint(got) != "[defect delivery description fit listing performance price product quality safety service support usability]" {
		t.Error(got)
	}
}
