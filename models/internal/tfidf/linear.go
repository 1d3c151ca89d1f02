package tfidf

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/x448/float16"

	"sentistream/models/internal/calibration"
	"sentistream/models/internal/language"
	"sentistream/models/internal/modelfile"
)

// A Linear is logistic regression. It is safe for concurrent use.
type Linear struct {
	// Classes run from negative to positive.
	Classes     []string                `json:"classes"`
	Bias        [MaxClasses - 1]float32 `json:"bias"`
	Calibration calibration.Calibration `json:"calibration"`
	// Profile is set in the model of a language, whose file is of a kind of its own.
	Profile *language.Profile `json:"profile,omitempty"`
	Features
	vocabulary
}

// halves makes a weight's conversion one load.
var halves = sync.OnceValue(func() *[1 << 16]float32 {
	table := new([1 << 16]float32)
	for i := range table {
		table[i] = float16.Frombits(uint16(i)).Float32()
	}
	return table
})

// A Reading is what the model makes of a text.
type Reading struct {
	// Logits has a value for each of the model's classes.
	Logits [MaxClasses]float32
	// Known is the share of the text's terms that the model has seen. A tree leaves it 0.
	Known float32
	Words int
}

// Read takes a cleaned text.
func (m *Linear) Read(text string) Reading {
	b := bags.Get().(*bag)
	defer bags.Put(b)
	m.fill(b, text)
	// The table is larger than the nearer caches. Loads with no branch between them wait for memory together.
	for _, t := range b.terms {
		b.touched += m.table[t.hash&uint32(len(m.table)-1)].Hash
	}
	var first, second, squares float32
	known := 0
	value := halves()
	for _, t := range b.terms {
		if e := m.slot(t.hash); e.Hash != 0 {
			x := sublinear[t.cappedCount()] * float32(e.IDF)
			first += x * value[e.Weights[0]]
			second += x * value[e.Weights[1]]
			squares += x * x
			known++
		}
	}
	norm := float32(math.Sqrt(float64(max(squares, 1))))
	return Reading{
		Logits: [MaxClasses]float32{0, first/norm + m.Bias[0], second/norm + m.Bias[1]},
		Known:  float32(known) / float32(max(len(b.terms), 1)), Words: b.words,
	}
}

// A Push is how far one term moves the odds of positive against negative, as a logit.
type Push struct {
	Term  string
	Logit float64
}

// Explain returns the text's known terms, the strongest first. With the bias they add up to its logit.
func (m *Linear) Explain(text string) (pushes []Push) {
	var b bag
	m.fill(&b, text)
	squares := 0.0
	for _, t := range b.terms {
		if e := m.slot(t.hash); e.Hash != 0 {
			x := float64(sublinear[t.cappedCount()]) * float64(e.IDF)
			push := Push{text[t.from:t.to], x * float64(e.Weights[len(m.Classes)-2].Float32())}
			squares += x * x
			if len(pushes) == 1 && pushes[0].Term == push.Term { // the first word, and its pair with the start
				pushes[0].Logit += push.Logit
			} else {
				pushes = append(pushes, push)
			}
		}
	}
	for i := range pushes {
		pushes[i].Logit /= math.Sqrt(squares)
	}
	slices.SortStableFunc(pushes, func(a, b Push) int { return cmp.Compare(math.Abs(b.Logit), math.Abs(a.Logit)) })
	return pushes
}

// Marshal returns the model's file.
func (m *Linear) Marshal() ([]byte, error) {
	kind := modelfile.Linear
	if m.Profile != nil {
		kind = modelfile.Language
	}
	return modelfile.Marshal(kind, m, m.encode(len(m.Classes)-1))
}

// UnmarshalLinear reads a file.
func UnmarshalLinear(data []byte) (*Linear, error) {
	m := new(Linear)
	body, err := modelfile.Unmarshal(data, m)
	if err != nil {
		return nil, err
	} else if len(m.Classes) < 2 || len(m.Classes) > MaxClasses {
		return nil, modelfile.ErrDamaged
	}
	return m, m.decode(body, len(m.Classes)-1)
}
