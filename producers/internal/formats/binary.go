package formats

import (
	"bytes"
	"errors"
)

var errBinary = errors.New("this is a binary file, not reviews; " +
	"the kinds that can be read are JSON, CSV, TSV, XML, Parquet, Avro, Arrow, xlsx and plain text")

// unreadableKinds are formats that are recognised by their first bytes only to say what to do with them.
var unreadableKinds = []struct{ magic, advice string }{
	{"\xD0\xCF\x11\xE0", "an old or encrypted Office file; save it as .xlsx or CSV"},
	{"\xFD7zXZ", "compressed with xz; pipe it in: xz -dc FILE | sentistream ... -"},
	{"\x04\x22\x4D\x18", "compressed with lz4; pipe it in: lz4 -dc FILE | sentistream ... -"},
	{"7z\xBC\xAF", "a 7z archive; unpack it first"},
	{"Rar!", "a RAR archive; unpack it first"},
	{"SQLite format", "an SQLite database; export its table of reviews as CSV"},
	{"\x80\x02", "a Python pickle; save the table as Parquet or CSV"},
	{"\x80\x03", "a Python pickle; save the table as Parquet or CSV"},
	{"\x80\x04", "a Python pickle; save the table as Parquet or CSV"},
	{"\x80\x05", "a Python pickle; save the table as Parquet or CSV"},
	{"\xC3\x01", "an Avro message without its schema; publish it to Kafka, or write an Avro container file"},
	{"PGDMP", "a PostgreSQL dump; " + exportTheTable},
	{`{\rtf`, "an RTF document; save it as plain text, one review a line"},
	{"%PDF-", "a PDF document, not a file of reviews"},
}

// checkNotBinary refuses a file whose first bytes show that it is not text of any kind.
func checkNotBinary(prefix []byte) error {
	for _, kind := range unreadableKinds {
		if bytes.HasPrefix(prefix, []byte(kind.magic)) {
			return errors.New("this is " + kind.advice)
		}
	}
	const tarMagicAt = 257
	if len(prefix) > tarMagicAt && bytes.HasPrefix(prefix[tarMagicAt:], []byte("ustar")) {
		return errors.New("this is a tar archive; unpack it, and name the folder")
	}
	if controls := countControls(prefix); controls > 4 && 25*controls > len(prefix) {
		return errBinary
	}
	return nil
}

// checkNotFramedText refuses a binary format that is mostly text, as BSON, MessagePack and protobuf are when they
// hold reviews. Such a file has too few control bytes for checkNotBinary, but has some among its first bytes or
// in many of its lines. Only text without a header or any other structure needs this test.
func checkNotFramedText(prefix []byte) error {
	const magicBytes = 8
	lines, withControls := 0, 0
	for line := range bytes.Lines(prefix) {
		lines++
		withControls += min(countControls(line), 2)
	}
	if countControls(prefix[:min(len(prefix), magicBytes)]) > 0 || withControls >= 2 && 10*withControls >= lines {
		return errBinary
	}
	return nil
}

// countControls counts the control characters that text does not have: all but white space, escape and DOS's ^Z.
func countControls(data []byte) int {
	count := 0
	for _, c := range data {
		if c < '\t' || c > '\r' && c < ' ' && c != '\x1b' && c != '\x1a' {
			count++
		}
	}
	return count
}
