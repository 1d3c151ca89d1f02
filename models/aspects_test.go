package models

import (
	"fmt"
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

func TestAspectsStandInTheirTextWhateverTheBatch(t *testing.T) {
	c := open(t, Options{Model: linearName, Aspects: true})
	texts := append(variedTexts(40), strings.Repeat("screen ", 5000), strings.Repeat("é", 40_000), "good battery\xff\x00 bad screen", strings.Repeat("a", 99)+" is bad")
	for i, together := range classify(t, c, texts...) {
		if alone := classify(t, c, texts[i])[0]; alone != together {
			t.Errorf("%.40q has %v alone, and %v among others", texts[i], aspectsIn(alone), aspectsIn(together))
		}
		for a := range together.Aspects.All() {
			if !strings.HasPrefix(texts[i][a.Offset:], a.Term) || len(a.Term) > schema.MaxTermBytes {
				t.Errorf("%.40q does not have %v", texts[i], a)
			}
		}
	}
}
