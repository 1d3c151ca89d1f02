package tfidf

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"sentistream/models/internal/loss"
)

func TestTerms(t *testing.T) {
	const text = "Not good. TRÈS bad! One two not good"
	var b bag
	b.fill(text)
	var got []string
	for _, term := range b.terms {
		got = append(got, fmt.Sprint(text[term.from:term.to], "=", term.count))
	}
	// The first pair is of the start and "Not". Terms of the opening count twice.
	const want = "Not=3|Not=2|good=3|Not good=3|good.=2|TRÈS=2|. TRÈS=2|bad=2|TRÈS bad=2|!=2|bad!=2|One=2|! One=1|two=1|One two=1|two not=1"
	if strings.Join(got, "|") != want {
		t.Errorf("got %s", strings.Join(got, "|"))
	}
}

// train learns from phrases that only word pairs tell apart, among filler, with few negatives.
func train(t *testing.T, o Options, classes ...string) *Linear {
	phrases := [][]string{{"not good", "very bad"}, {"so so"}, {"very good", "not bad"}}
	if len(classes) == 2 {
		phrases = append(phrases[:1], phrases[2])
	}
	random, c := rand.New(rand.NewPCG(1, 2)), new(Corpus)
	for i := range 900 {
		class := min(i%(3*len(classes)), len(classes)-1)
		if i%5 == 0 {
			c.Add("arrived today", class)
		} else {
			c.Add(fmt.Sprint("w", random.IntN(30), " ", phrases[class][random.IntN(len(phrases[class]))], " w", random.IntN(30)), class)
		}
	}
	if o.C = 5; o.Loss.Weights == nil {
		o.Loss.Weights = []float64{1, 1, 1}
	}
	m, err := TrainLinear(t.Context(), c, classes, o)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func chances(m *Linear, text string) []float64 {
	r := m.Read(text)
	return m.Calibration.Probabilities(nil, r.Logits[:len(m.Classes)])
}

func TestPairsAreLearned(t *testing.T) {
	m := train(t, Options{}, "negative", "neutral", "positive")
	for text, class := range map[string]int{"w1 not good": 0, "w1 VERY bad": 0, "w1 so so": 1, "w1 not bad": 2, "w1 very good": 2} {
		if p := chances(m, text); p[class] < 0.8 {
			t.Errorf("%s: %v", text, p)
		}
	}
}

// One review in six is negative, and "arrived today" says nothing. The focal loss with an exponent of 2 is least at 0.646.
func TestLosses(t *testing.T) {
	for o, want := range map[*loss.Loss]float64{{}: 5.0 / 6, {Weights: []float64{3, 0.6}}: 0.5, {Gamma: 2}: 0.646} {
		if got := chances(train(t, Options{Loss: *o}, "negative", "positive"), "arrived today")[1]; math.Abs(got-want) > 0.03 {
			t.Errorf("%+v: %v, want %v", o, got, want)
		}
	}
}

func TestFilesAndExplanations(t *testing.T) {
	m := train(t, Options{}, "negative", "positive")
	file, _ := m.Marshal()
	if again, _ := train(t, Options{}, "negative", "positive").Marshal(); !bytes.Equal(file, again) {
		t.Error("the same seed gave another model")
	}
	loaded, err := UnmarshalLinear(file)
	if err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOf(rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{"not", "good", "bad", "!", "\xff"}))).Draw(t, "words"), " ")
		sum := float64(m.Bias[0])
		for _, push := range loaded.Explain(text) {
			sum += push.Logit
		}
		if got := loaded.Read(text); got != m.Read(text) || !(math.Abs(sum-float64(got.Logits[1])) < 1e-3) {
			t.Fatalf("read as %+v, explained as %v", got, sum)
		}
		damaged := bytes.Clone(file)
		damaged[rapid.IntRange(0, len(file)-1).Draw(t, "byte")] ^= 4
		for _, data := range [][]byte{damaged, file[:rapid.IntRange(0, len(file)-1).Draw(t, "cut")]} {
			if _, err := UnmarshalLinear(data); err == nil {
				t.Fatal("a damaged file was accepted")
			}
		}
	})
	if _, err := UnmarshalLinear(bytes.Replace(file, []byte("linear 1"), []byte("linear 2"), 1)); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("a newer file: %v", err)
	}
}
