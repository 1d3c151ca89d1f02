package reader

import (
	"math"
	"slices"
	"strings"

	"sentistream/models/internal/tokenizer"
	"sentistream/schema"
)

const (
	safety = "safety"
	// edgeMarks neither start nor end a phrase.
	edgeMarks = ".,;:!?-"
)

// A phrase is a run of words that each have at least one chance in five to be in a phrase. These are the log-odds.
var phraseEdge = float32(math.Log(1.0 / 4))

// complaints lists a phrase once for each of its kinds, in the text's order.
func (p *pack) complaints(text string, t packedText) schema.Complaints {
	var list []schema.Complaint
	for _, words := range p.passages(t) {
		for start := 0; start < len(words); start++ {
			end := start
			for end < len(words) && p.tagsOf(words[end])[inPhrase] >= phraseEdge {
				end++
			}
			if end > start {
				list = p.appendComplaints(list, text, words[start:end])
			}
			start = end
		}
	}
	return schema.NewComplaints(list[:min(len(list), schema.MaxComplaints)]...)
}

// appendComplaints adds the complaints that a run of words makes, if any.
func (p *pack) appendComplaints(list []schema.Complaint, text string, run []tokenizer.Word) []schema.Complaint {
	var peak float32
	for _, word := range run {
		peak = max(peak, p.chanceInPhrase(word))
	}
	if peak < min(p.Thresholds.Complaint, p.Thresholds.Safety) {
		return list
	}
	words := p.trim(text, run, peak)
	if len(words) == 0 {
		return list
	}
	start, end := words[0].Start, words[len(words)-1].End
	for _, kind := range p.kindsOf(run, peak) {
		list = append(list, schema.Complaint{Phrase: text[start:end], Kind: kind, Offset: int32(start)})
	}
	return list
}

func (p *pack) chanceInPhrase(word tokenizer.Word) float32 { return sigmoid(p.tagsOf(word)[inPhrase]) }

// trim takes marks from a run's ends, and words that are under half as likely as its likeliest word. A run that is
// still too long for a phrase loses its last words.
func (p *pack) trim(text string, run []tokenizer.Word, peak float32) []tokenizer.Word {
	isWeak := func(word tokenizer.Word) bool {
		return p.chanceInPhrase(word) < peak/2 || strings.IndexByte(edgeMarks, text[word.Start]) >= 0
	}
	for len(run) > 0 && isWeak(run[0]) {
		run = run[1:]
	}
	for len(run) > 0 && (isWeak(run[len(run)-1]) || run[len(run)-1].End-run[0].Start > schema.MaxPhraseBytes) {
		run = run[:len(run)-1]
	}
	return run
}

// kindsOf gives a run each kind that one of its words reaches the threshold for. A likely run always gets a kind. An
// unlikely run can only get the kind safety, where a miss costs most.
func (p *pack) kindsOf(run []tokenizer.Word, peak float32) (kinds []string) {
	chances := make([]float32, len(p.Kinds))
	for _, word := range run {
		inside := p.chanceInPhrase(word)
		for i, logit := range p.tagsOf(word)[firstKind:] {
			chances[i] = max(chances[i], inside*sigmoid(logit))
		}
	}
	isLikely := peak >= p.Thresholds.Complaint
	for i, kind := range p.Kinds {
		if kind == safety && chances[i] >= p.Thresholds.Safety ||
			kind != safety && isLikely && chances[i] >= p.Thresholds.Kind {
			kinds = append(kinds, kind)
		}
	}
	if kinds == nil && isLikely {
		chances[slices.Index(p.Kinds, safety)] = 0
		kinds = []string{p.Kinds[max(slices.Index(chances, slices.Max(chances)), 0)]}
	}
	return kinds
}
