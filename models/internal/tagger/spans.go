package tagger

import (
	"cmp"
	"math"
	"slices"

	"sentistream/schema"
)

// The network gives each token the logits of three places in a term, and then those of the three labels.
const (
	outside, begins, continues = 0, 1, 2
	places, outputs            = 3, 6
)

const maxTermWords = 6

var labels = [...]string{schema.Negative, schema.Neutral, schema.Positive}

// A span is a run of a passage's words that may be a term.
type span struct {
	first, last int
	label       string
	// chance is that of the term being exactly these words, with this label.
	chance float32
}

// spans returns the likeliest terms that reach the threshold and do not overlap, in the passage's order.
func (p passage) spans(threshold float32) (chosen []span) {
	candidates := p.candidates(threshold)
	slices.SortStableFunc(candidates, func(a, b span) int { return cmp.Compare(b.chance, a.chance) })
	for _, s := range candidates {
		if !slices.ContainsFunc(chosen, func(other span) bool { return s.first <= other.last && other.first <= s.last }) {
			chosen = append(chosen, s)
		}
	}
	slices.SortFunc(chosen, func(a, b span) int { return a.first - b.first })
	return chosen
}

func (p passage) candidates(threshold float32) (found []span) {
	hopeless := float32(math.Log(float64(threshold)))
	for first := range p.words {
		if logits := p.logitsOf(first); logits[begins]-logits[outside] < hopeless {
			continue // as nearly every word is, which spares the softmax
		}
		reached := softmax(p.logitsOf(first))[begins]
		var votes [len(labels)]float32
		for last := first; last < min(first+maxTermWords, len(p.words)) && reached >= threshold; last++ {
			for i, chance := range softmax(p.logitsOf(last)[places:]) {
				votes[i] += chance
			}
			best := slices.Index(votes[:], slices.Max(votes[:]))
			var goesOn float32
			if last+1 < len(p.words) {
				goesOn = softmax(p.logitsOf(last + 1))[continues]
			}
			if chance := reached * (1 - goesOn) * votes[max(best, 0)] / float32(last-first+1); chance >= threshold {
				found = append(found, span{first, last, labels[best], chance})
			}
			reached *= goesOn
		}
	}
	return found
}

// logitsOf returns the outputs of a word's first token.
func (p passage) logitsOf(word int) []float32 {
	return p.logits[p.words[word].Token*outputs:][:outputs]
}

// softmax takes the first three logits.
func softmax(logits []float32) (chances [3]float32) {
	peak := max(logits[0], logits[1], logits[2])
	var total float32
	for i := range chances {
		chances[i] = float32(math.Exp(float64(logits[i] - peak)))
		total += chances[i]
	}
	for i := range chances {
		chances[i] /= total
	}
	return chances
}
