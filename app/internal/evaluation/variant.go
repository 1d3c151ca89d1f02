package evaluation

import (
	"slices"
	"strconv"
	"strings"

	"sentistream/models"
)

// ParseVariant reads a model's name, which may end in @PRECISION or @CONFIDENCE, into a copy of the shared options.
func ParseVariant(name string, shared models.Options) models.Options {
	o := shared
	base, variant, _ := strings.Cut(name, "@")
	confidence, err := strconv.ParseFloat(variant, 64)
	switch {
	case err == nil:
		o.Model, o.Confidence = base, confidence
	case slices.Contains([]string{"int8", "fp16", "fp32"}, variant):
		o.Model, o.Precision = base, variant
	default:
		o.Model = name
	}
	return o
}
