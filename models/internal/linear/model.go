package linear

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/x448/float16"

	"sentistream/models/internal/calibration"
)

// MaxClasses is negative, neutral and positive.
const MaxClasses = 3

// idfStep is the unit of a stored inverse document frequency.
const idfStep = 1.0 / 12

// An entry is what the model knows of a term. The first class has no weight: its logit is 0.
type entry struct {
	Hash    uint32
	IDF     uint8
	Weights [MaxClasses - 1]float16.Float16
}

// A Model is safe for concurrent use.
type Model struct {
	// Classes run from negative to positive.
	Classes     []string                `json:"classes"`
	Bias        [MaxClasses - 1]float32 `json:"bias"`
	Calibration calibration.Calibration `json:"calibration"`

	table []entry // open-addressed; a Hash of 0 is an empty slot
	terms int
}

var bags = sync.Pool{New: func() any { return new(bag) }}

// halves makes a weight's conversion one load.
var halves = sync.OnceValue(func() *[1 << 16]float32 {
	table := new([1 << 16]float32)
	for i := range table {
		table[i] = float16.Frombits(uint16(i)).Float32()
	}
	return table
})

func (m *Model) index(entries []entry) {
	m.table, m.terms = make([]entry, 1<<bits.Len(uint(len(entries)*3/2+1))), len(entries)
	for _, e := range entries {
		*m.slot(e.Hash) = e
	}
}

// slot returns a term's entry, or the empty one where it would be.
func (m *Model) slot(hash uint32) *entry {
	for mask, i := uint32(len(m.table)-1), hash; ; i++ {
		if e := &m.table[i&mask]; e.Hash == hash || e.Hash == 0 {
			return e
		}
	}
}

// Terms is the size of the vocabulary.
func (m *Model) Terms() int { return m.terms }

// A Reading is what the model makes of a text.
type Reading struct {
	// Logits has a value for each of the model's classes.
	Logits [MaxClasses]float32
	// Known is the share of the text's terms that the model has seen.
	Known float32
	Words int
}

// Read takes a cleaned text.
func (m *Model) Read(text string) Reading {
	b := bags.Get().(*bag)
	defer bags.Put(b)
	b.fill(text)
	// The table is larger than the nearer caches. Loads with no branch between them wait for memory together.
	for _, t := range b.terms {
		b.touched += m.table[t.hash&uint32(len(m.table)-1)].Hash
	}
	var first, second, squares float32
	known, value := 0, halves()
	for _, t := range b.terms {
		if e := m.slot(t.hash); e.Hash != 0 {
			x := sublinear[t.cappedCount()] * float32(e.IDF)
			first, second, squares = first+x*value[e.Weights[0]], second+x*value[e.Weights[1]], squares+x*x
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
func (m *Model) Explain(text string) (pushes []Push) {
	var b bag
	b.fill(text)
	squares := 0.0
	for _, t := range b.terms {
		if e := m.slot(t.hash); e.Hash != 0 {
			x := float64(sublinear[t.cappedCount()]) * float64(e.IDF)
			push := Push{text[t.from:t.to], x * float64(e.Weights[len(m.Classes)-2].Float32())}
			if squares += x * x; len(pushes) == 1 && pushes[0].Term == push.Term { // the first word, and its pair with the start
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
