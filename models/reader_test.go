package models

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"sentistream/schema"
)

func aspectsIn(v Verdict) (list []string) {
	for a := range v.Aspects.All() {
		list = append(list, a.Term+":"+a.Label)
	}
	return list
}

func TestAspectsOfAMixedReview(t *testing.T) {
	const mixed = "The sound is superb, but the Battery died."
	long := strings.Repeat("I took it out of the box on a Monday. ", 15) + mixed
	verdicts := classify(t, open(t, Options{Model: linearName, Aspects: true}), mixed, long, "Der Klang ist super, aber der Akku ist kaputt.", "!")
	for i, want := range []string{"[sound:positive Battery:negative]", "[sound:positive Battery:negative]", "[]", "[]"} {
		if got := fmt.Sprint(aspectsIn(verdicts[i])); got != want {
			t.Errorf("text %d has %s, want %s", i, got, want)
		}
	}
	if v := classify(t, open(t, Options{Model: linearName}), mixed)[0]; v.Aspects.Len() > 0 {
		t.Errorf("unasked, it found %v", aspectsIn(v))
	}
}

func complaintsIn(v Verdict) (list []string) {
	for c := range v.Complaints.All() {
		list = append(list, c.Kind+":"+c.Phrase)
	}
	return list
}

func TestComplaintsAreOfThisProductAndNotDenied(t *testing.T) {
	c := open(t, Options{Model: linearName, Complaints: true})
	finds := func(text string, want ...string) {
		t.Helper()
		if v := classify(t, c, text)[0]; !slices.Equal(complaintsIn(v), want) || v.Aspects.Len() > 0 {
			t.Errorf("%q has %q and %v, want %q", text, complaintsIn(v), aspectsIn(v), want)
		}
	}
	finds("I love this kettle, but the lid leaks.", "defect:lid leaks")
	finds("Great bottle, it never leaks.")
	finds("My old one broke, so I bought this. Works well.")
	finds("Terrible. Do not buy.")
	finds("It never arrived.", "delivery:never arrived")
	finds("After a week it caught fire.", "defect:caught fire", "safety:caught fire")
	finds("Der Deckel ist undicht und das Gerät ist nach einer Woche kaputt gegangen.")
}

func TestALongReviewIsReadAtBothEnds(t *testing.T) {
	text := "It never arrived. " + strings.Repeat("I took it out of the box on a Monday. ", 200) + "Now the lid leaks."
	v := classify(t, open(t, Options{Model: linearName, Complaints: true}), text)[0]
	if got := fmt.Sprint(complaintsIn(v)); !strings.Contains(got, "never arrived") || !strings.Contains(got, "lid leaks") {
		t.Errorf("got %s", got)
	}
}

func TestFindingsStandInTheirTextWhateverTheBatch(t *testing.T) {
	c := open(t, Options{Model: fastName, Confidence: 1, Aspects: true, Complaints: true, Device: "cpu"})
	texts := append(sampleTexts(t), "", "!", strings.Repeat("screen ", 5000), strings.Repeat("é", 40_000), strings.Repeat("a.", 900),
		"good battery\xff\x00 bad screen", strings.Repeat("a", 99)+" is bad", strings.Repeat("broke leaks cracked ", 90))
	for i, together := range classify(t, c, texts...) {
		if alone := classify(t, c, texts[i])[0]; alone != together {
			t.Errorf("%.40q is %+v alone, and %+v among others", texts[i], alone, together)
		}
		for a := range together.Aspects.All() {
			if !strings.HasPrefix(texts[i][a.Offset:], a.Term) || len(a.Term) > schema.MaxTermBytes {
				t.Errorf("%.40q does not have %v", texts[i], a)
			}
		}
		for c := range together.Complaints.All() {
			if !strings.HasPrefix(texts[i][c.Offset:], c.Phrase) || len(c.Phrase) > schema.MaxPhraseBytes {
				t.Errorf("%.40q does not have %v", texts[i], c)
			}
		}
	}
}

func TestFindingsChangeNoVerdictAndDependOnNoModel(t *testing.T) {
	texts := sampleTexts(t)
	want := classify(t, open(t, Options{Model: linearName, Aspects: true, Complaints: true, Device: "cpu"}), texts...)
	for _, model := range []string{fastName, compactName, "fast+linear"} {
		without := classify(t, open(t, Options{Model: model, Device: "cpu"}), texts...)
		for i, with := range classify(t, open(t, Options{Model: model, Aspects: true, Complaints: true, Device: "cpu"}), texts...) {
			without[i].Aspects, without[i].Complaints = want[i].Aspects, want[i].Complaints
			if with != without[i] {
				t.Fatalf("%s gives %q %+v, want %+v", model, texts[i], with, without[i])
			}
		}
	}
}
