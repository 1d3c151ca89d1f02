//go:build hftokenizers

package tokenizer

import (
	"encoding/json"

	"github.com/daulet/tokenizers"
)

type rustEngine struct{ *tokenizers.Tokenizer }

func newEngine(definition []byte, maxTokens int) (engine, error) {
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(definition, &fields); err != nil {
		return nil, err
	}
	// A file saved after training often keeps the training run's padding.
	delete(fields, "padding")
	definition, err := json.Marshal(fields)
	if err != nil {
		return nil, err
	}
	t, err := tokenizers.FromBytesWithTruncation(definition, uint32(maxTokens), tokenizers.TruncationDirectionRight)
	if err != nil {
		return nil, err
	}
	return rustEngine{t}, nil
}

func (e rustEngine) encode(text string) []uint32 { return e.EncodeWithOptions(text, true).IDs }
