package tokenizer

import (
	"encoding/json"
	"slices"
)

// Joiner returns what makes a pair of two encoded texts, as the model was trained on them: [CLS] A [SEP] B [SEP]
// for BERT and DeBERTa, and <s> A </s></s> B </s> for RoBERTa and BART.
func Joiner(definition []byte) func(first, second []uint32) []uint32 {
	var d struct {
		PostProcessor postProcessor `json:"post_processor"`
	}
	_ = json.Unmarshal(definition, &d) // New has refused one that is not sound
	_, last := d.PostProcessor.ends()
	doubled := len(d.PostProcessor.Pair) == 6 || d.PostProcessor.Pair == nil && last == "</s>"
	return func(first, second []uint32) []uint32 {
		if doubled {
			return slices.Concat(first, first[len(first)-1:], second[1:])
		}
		return slices.Concat(first, second[1:])
	}
}
