// Package tokenizer turns text into the token ids that Hugging Face transformers gives.
//
// With the build tag hftokenizers the work is done by Hugging Face's Rust library, which
// knows every tokenizer.json. Without it, Go code does WordPiece and byte-level BPE.
package tokenizer

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// maxBytes bounds the work on one text. It allows 64 bytes for each of 512 tokens, where prose has about 5.
const maxBytes = 32 << 10

// An engine encodes valid UTF-8 without NUL, adding the special tokens and truncating.
type engine interface {
	encode(text string) []uint32
	Close() error
}

// A Tokenizer is safe for concurrent use until it is closed.
type Tokenizer struct {
	engine
	ends int // if not 0, the most ids of a text, taken from both of its ends
}

// New returns the tokenizer that a Definition or a Preparation describes, giving at most maxTokens ids a text.
func New(definition []byte, maxTokens int) (*Tokenizer, error) {
	if maxTokens < 3 {
		return nil, fmt.Errorf(
			"the model takes %d tokens, which leaves no room for text; check max_position_embeddings", maxTokens)
	}
	newEngine := newEngine
	if words, ok := bytes.CutPrefix(definition, []byte(preparationFile)); ok {
		newEngine, definition = newWordEngine, words
	}
	e, err := newEngine(definition, maxTokens)
	if err != nil {
		return nil, fmt.Errorf("tokenizer: %w", err)
	}
	return &Tokenizer{engine: e}, nil
}

// NewBothEnds is New for a tokenizer that leaves out the middle of a long text, and not its end,
// where a review tends to come to its verdict.
func NewBothEnds(definition []byte, maxTokens int) (*Tokenizer, error) {
	t, err := New(definition, 2*maxBytes)
	if err == nil {
		t.ends = maxTokens
	}
	return t, err
}

// NewBothEndsInGo is NewBothEnds with the Go code in every build, which is several times as fast as a call
// into the Rust library. That matters for a small network, which takes little longer than its tokenizer.
func NewBothEndsInGo(definition []byte, maxTokens int) (*Tokenizer, error) {
	e, err := newGoEngine(definition, 2*maxBytes)
	if err != nil {
		return nil, fmt.Errorf("tokenizer: %w", err)
	}
	return &Tokenizer{engine: e, ends: maxTokens}, nil
}

// Encode returns the ids of text, special tokens included. NUL, which would end a C string, and
// invalid UTF-8 count as U+FFFD.
func (t *Tokenizer) Encode(text string) []uint32 {
	if t.ends > 0 && len(text) > maxBytes {
		text = text[:maxBytes/2] + text[len(text)-maxBytes/2:]
	}
	text = strings.ToValidUTF8(text[:min(len(text), maxBytes)], "\uFFFD")
	ids := t.encode(strings.ReplaceAll(text, "\x00", "\uFFFD"))
	if excess := len(ids) - t.ends; t.ends > 0 && excess > 0 {
		return slices.Delete(ids, t.ends/2, t.ends/2+excess)
	}
	return ids
}
