package formats

import (
	"encoding/base64"
	"math"
	"regexp"
	"strconv"

	"github.com/tidwall/gjson"
)

// Kafka Connect writes a decimal as the base64 of its digits' binary number. The scale is in the message's schema, or
// with Debezium's decimals of any scale, beside the value.

// decimalText reports false for a value that is no such decimal, or has over 18 digits.
func decimalText(encoded string, scale int) (string, bool) {
	data, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil || len(data) == 0 || len(data) > 8 {
		return "", false
	}
	unscaled := int64(int8(data[0])) //nolint:gosec // two's complement
	for _, b := range data[1:] {
		unscaled = unscaled<<8 | int64(b)
	}
	if scale == 0 {
		return strconv.FormatInt(unscaled, 10), true
	}
	return strconv.FormatFloat(float64(unscaled)/math.Pow10(max(min(scale, 40), -40)), 'f', -1, 64), true
}

var scaledDecimal = regexp.MustCompile(`^\{\s*"scale"\s*:\s*(\d+)\s*,\s*"value"\s*:\s*"([^"]*)"\s*\}$`)

// unwrapDecimal returns the number in one of Debezium's decimals, or else "".
func unwrapDecimal(object string) (number string) {
	if parts := scaledDecimal.FindStringSubmatch(object); parts != nil {
		scale, _ := strconv.Atoi(parts[1])
		number, _ = decimalText(parts[2], scale)
	}
	return number
}

// addDecimalScales notes the scale of each decimal in a Connect schema, by its field's name.
func addDecimalScales(scales map[string]int, schema gjson.Result) {
	if schema.Get("name").Str == "org.apache.kafka.connect.data.Decimal" {
		scales[schema.Get("field").Str] = int(schema.Get("parameters.scale").Int())
	}
	for _, field := range schema.Get("fields").Array() {
		addDecimalScales(scales, field)
	}
}

func (r *Record) decodeDecimals(scales map[string]int) {
	for i := 0; len(scales) > 0 && i < len(r.Fields); i++ {
		f := &r.Fields[i]
		if scale, isDecimal := scales[f.Name]; isDecimal {
			if number, ok := decimalText(f.Value, scale); ok {
				f.Value = number
			}
		}
	}
}
