package formats

import (
	"encoding/base64"
	"regexp"
	"slices"
	"strings"
)

// This file knows what other systems wrap around a JSON value, a record or a list of records.

var (
	// valueKeys hold the value in an object that only wraps one. By line: Avro's unions; MongoDB; DynamoDB;
	// Firestore and protobuf; JSON-LD, WordPress, and XML that was converted to JSON.
	valueKeys = setOf(`string int long float double boolean array map
		$oid $date $uuid $numberInt $numberLong $numberDouble $numberDecimal
		S N BOOL M L
		stringValue integerValue doubleValue booleanValue timestampValue nullValue seconds _seconds
		@value value rendered label #text __text __cdata $t _`)
	// annotationKeys may stand beside the value in such an object, as may any key that starts with "@".
	annotationKeys = setOf("attributes $ nanos nanoseconds _nanoseconds protected")

	// eventKeys hold the record in an event or a message. The envelope's own id and time are not the review's.
	eventKeys = setOf("payload data value after fulldocument message body detail record row node item _airbyte_data")
	// resourceKeys hold the record in a document whose own id is the review's: Elasticsearch, JSON:API, Airtable.
	resourceKeys = setOf("_source attributes fields")
	// listKeys hold a list of records, as does any key that ends in "review" or "reviews".
	listKeys = setOf("products data items results records rows entry entries edges nodes hits value documents @graph")

	productKey = regexp.MustCompile(`(?i)^(?:(?:parent_?)?asin|sku|product_?(?:title|name)|` +
		`(?:product|business|place|hotel|listing|app)_?id)$`)
	ratingKey   = regexp.MustCompile(`(?i)^(?:rating|stars|score|overall)$`)
	encodedJSON = regexp.MustCompile(`^"(?:\s|\\[nrt])*(?:\[(?:\s|\\[nrt])*)?\{(?:\s|\\[nrt])*\\"|^"\\"[\[{]`)
	embedded    = regexp.MustCompile(`^\s*(?:\[\s*)?\{\s*"`)
)

// isEncodedJSON reports whether a JSON value is a string that itself holds a JSON object, or a list of them.
func isEncodedJSON(value string) bool { return encodedJSON.MatchString(value) }

// mayNeedUnwrapping is a quick test that is true of every member that this file could act on.
func mayNeedUnwrapping(f Field) bool {
	if f.Compound {
		return f.Value != "[]" || strings.HasSuffix(strings.ToLower(f.Name), "reviews")
	}
	switch f.Name {
	case "@type", "op", "__op", "__deleted", "operationType", "data_base64":
		return true
	}
	return isContainer(f.Value)
}

// unwrapValue returns the value inside wrappers such as {"$date": {"$numberLong": "1"}}, or else the value itself.
func unwrapValue(value string) string {
	if value[0] != '{' {
		return value
	}
	if number := unwrapDecimal(value); number != "" {
		return number
	}
	inner := ""
	members := scan(value)
	for key, member, ok := members.next(); ok; key, member, ok = members.next() {
		switch {
		case inner == "" && (valueKeys[key] || isAvroTypeName(key, member)):
			inner = member
		case !annotationKeys[key] && !strings.HasPrefix(key, "@"):
			return value
		}
	}
	if inner == "" {
		return value
	}
	return unwrapValue(inner)
}

// isAvroTypeName recognises a union's branch that is a logical type, or a record with a namespace.
func isAvroTypeName(key, value string) bool {
	kind, _, hasDot := strings.Cut(key, ".")
	return hasDot && (value[0] == '{' || kind == "long" || kind == "int" || kind == "bytes")
}

// openEnvelope returns the JSON inside a record that is an envelope, or else "". It also returns the envelope's
// fields that belong to the content.
func (j *jsonRecords) openEnvelope(r *Record) (content string, inherited []Field) {
	if r.Has("specversion") && r.Has("data_base64") { // CloudEvents
		decoded, _ := base64.StdEncoding.DecodeString(r.value("data_base64"))
		return string(decoded), nil
	}
	tried := 0
	for i, f := range r.Fields {
		key := strings.ToLower(f.Name)
		isTypeName := i == 0 && f.Compound && isAvroTypeName(key, f.Value)
		isEnvelopeKey := eventKeys[key] || resourceKeys[key] || isTypeName
		holdsRecord := embedded.MatchString(f.Value) && (!f.Compound || f.Value[0] == '{' || key == "payload")
		if !isEnvelopeKey || !holdsRecord {
			continue
		}
		tried++
		if tried > maxEnvelopes || j.options.namesPathIn(f.Name) || j.isRecordItself(r, f.Name) {
			continue
		}
		return f.Value, r.fieldsWhere(func(name string) bool {
			return productKey.MatchString(name) || resourceKeys[key] && (name == "id" || name == "_id" || name == "pk")
		})
	}
	return "", nil
}

// isRecordItself reports whether a record is a review, or a product, apart from what it has under one key.
func (j *jsonRecords) isRecordItself(r *Record, key string) bool {
	if j.options.Products {
		return !r.Has("op") && !r.Has("schema") && !r.Has("specversion") && key != "_source"
	}
	return j.hasText(r, key) || slices.ContainsFunc(r.Fields, func(f Field) bool { return ratingKey.MatchString(f.Name) })
}

// hasText reports whether a record has a review's text, apart from what it has under one key, and apart from the
// old row of a change event.
func (j *jsonRecords) hasText(r *Record, key string) bool {
	return slices.ContainsFunc(r.Fields, func(f Field) bool {
		parent, _, _ := strings.Cut(f.Name, ".")
		isApart := parent == key || parent == "before" || f.Name == key
		return !f.Compound && !isApart && j.options.IsText(f.Name)
	})
}

// renameLinkedData gives a schema.org Review's title, which is called "name", its usual name.
func renameLinkedData(r *Record) {
	if !strings.Contains(r.value("@type"), "Review") {
		return
	}
	for i, f := range r.Fields {
		if f.Name == "name" {
			r.Fields[i].Name = "review_name"
		}
	}
}
