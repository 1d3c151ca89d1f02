//go:build !hftokenizers

package tokenizer

func newEngine(definition []byte, maxTokens int) (engine, error) {
	return newGoEngine(definition, maxTokens)
}
