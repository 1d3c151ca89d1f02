package formats

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"unicode/utf8"
)

// setJSON makes a row that a library has decoded into the record's JSON. Avro and Arrow rows are read through
// jsonRecords, so that their nested fields, unions and envelopes mean what they do in JSON.
func (r *Record) setJSON(position int64, row any) {
	text, err := json.Marshal(jsonValue(row))
	r.reset(position, string(text))
	if err != nil {
		r.Err = fmt.Errorf("convert the row: %w", err)
	}
}

func isText(data []byte) bool { return utf8.Valid(data) && countControls(data) == 0 }

// jsonValue replaces, in place, the values that encoding/json would refuse or garble. Bytes that are not text, such
// as a picture, become null.
func jsonValue(value any) any {
	switch v := value.(type) {
	case map[string]any:
		for key, member := range v {
			v[key] = jsonValue(member)
		}
	case []any:
		for i, element := range v {
			v[i] = jsonValue(element)
		}
	case []byte:
		if !isText(v) {
			return nil
		}
		return string(v)
	case *big.Rat:
		number, _ := v.Float64()
		return jsonValue(number)
	case float32:
		if jsonValue(float64(v)) == nil {
			return nil
		}
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil
		}
	}
	return value
}
