package producers

import (
	"path"
	"strconv"
	"strings"

	"sentistream/internal/versions"
	"sentistream/producers/internal/columns"
	"sentistream/schema"
)

// This file decides every review's id. The sink stores one review for each id, so two things must hold: different
// reviews never share an id, and a review gets the same id each time it is read, in every release.
//
// The id is the first of these that applies, as docs/input.md also lists them:
//
//  1. The source's own id, with the product if the ids restart for each product.
//  2. A hash of the user, product, time, title and text, if there is a user.
//  3. A hash of where the row stands: in which file and at which row, or in which Kafka message.
//
// If a different review of the same input has that id already, the later review gets another: see separate.
// Which one is later depends on the order of the rows, so the sink also matches a review by its source's key and its
// product: see internal/versions/identity.go.

const (
	// distinctiveWords is how many words make a review unlikely to be the first one of two different files.
	distinctiveWords = 8
	// restartsToBelieve is how many source ids must come again for another product before all later ids are taken
	// to restart. From then on they are told apart without being remembered, however long the input is.
	restartsToBelieve = 20
)

// rowID returns the id that a row has wherever it stands, or "" for an anonymous row.
func rowID(row *columns.Row) string {
	switch {
	case row.IDIsRowNumber:
		// Another file has the same numbers, so the number alone would merge different reviews.
		return schema.DeriveID(row.SourceID, strings.TrimSpace(row.Key.Title), strings.TrimSpace(row.Key.Text))
	case row.SourceID != "" && row.IDsRestart:
		return idWithinProduct(row.SourceID, row)
	case row.SourceID != "":
		return row.SourceID
	case row.Key.User != "":
		return contentID(row)
	}
	return ""
}

func idWithinProduct(id string, row *columns.Row) string {
	return versions.WithinProduct(id, row.Review.ProductID)
}

// contentID hashes who wrote what, about which product, and when.
func contentID(row *columns.Row) string {
	when := ""
	if t := row.Key.Time; !t.IsZero() {
		when = strconv.FormatInt(t.UnixMilli(), 10)
	}
	// Saving a file again changes its line endings and padding, not its reviews.
	bare := func(s string) string { return strings.ReplaceAll(strings.TrimSpace(s), "\r", "") }
	return schema.DeriveID(row.Key.User, row.Key.Product, when, bare(row.Key.Title), bare(row.Key.Text))
}

// fileIDs gives ids to the reviews of one table.
type fileIDs struct {
	name     string
	identity string // of the file; "" until its first valid review
	restarts int    // how many source ids have come again for another product
}

// assign sets the id of a review, and validates the review. The number counts the table's rows from 1. It reports
// whether the review will be dropped as the duplicate of an earlier row with other content.
func (f *fileIDs) assign(row *columns.Row, number int64, seen *seenRows) (dropsContent bool, err error) {
	r := row.Review
	identity := f.identity
	if identity == "" {
		identity = fileIdentity(f.name, row)
	}
	r.ID = rowID(row)
	if r.ID == "" {
		// The content is hashed too, so that two files that start alike share no ids further down.
		r.ID = schema.DeriveID(identity, strconv.FormatInt(number, 10), contentID(row))
	}
	if err := r.Validate(); err != nil {
		return false, err
	}
	if row.Key.Title != "" || row.Key.Text != "" ||
		r.Title != "" { // earlier releases rejected the others, and so took the identity from this one
		f.identity = identity
	}
	if r.ID != row.SourceID || !versions.IsShortKey(r.ID) {
		return separate(row, seen), nil
	}
	if f.restarts >= restartsToBelieve && !seen.hasForProduct(row) {
		r.ID = idWithinProduct(r.ID, row)
	}
	dropsContent = separate(row, seen)
	if r.ID != row.SourceID && r.ID == idWithinProduct(row.SourceID, row) {
		f.restarts++
	}
	return dropsContent, nil
}

// fileIdentity identifies a file by its first review, so that the file keeps its ids when it is renamed, piped,
// added to or fixed. Many files can start with an undated "Great!", so those are also told apart by name.
func fileIdentity(name string, first *columns.Row) string {
	if !first.Key.Time.IsZero() || len(strings.Fields(first.Key.Title+" "+first.Key.Text)) >= distinctiveWords {
		return contentID(first)
	}
	name = path.Base(name)
	for _, compressed := range []string{".gz", ".zst", ".bz2"} {
		name = strings.TrimSuffix(name, compressed)
	}
	return schema.DeriveID(contentID(first), name)
}

// messageID returns the id of a review that came in a Kafka message. An anonymous review takes positionID.
func messageID(row *columns.Row, positionID string) string {
	if row.IDIsRowNumber && (row.Key.Product != "" || row.Key.User != "") {
		// In a stream, a number under "id" is a database's key and not a row's number, so an edit must keep its id.
		// The product and the user keep it apart from the same number in another database.
		return schema.DeriveID("key", row.SourceID, row.Key.Product, row.Key.User)
	}
	if id := rowID(row); id != "" {
		return id
	}
	return positionID
}

// positionID identifies record number i, from 0, of a Kafka message that has count records.
func positionID(message string, i, count int) string {
	if count == 1 {
		return message
	}
	return schema.DeriveID(message, strconv.Itoa(i))
}

// separate gives a review another id if a different review has had its id, and remembers the review. The earlier
// review keeps the id, as it may be stored already. It reports whether the review is instead a duplicate whose
// content differs, such as an edit without --update.
func separate(row *columns.Row, seen *seenRows) (dropsContent bool) {
	r := row.Review
	this := fingerprintOf(row)
	// A long id from the source is unique everywhere: under another product it is the same review, which shops
	// show on each variant's page, unless the text differs too.
	isGlobal := r.ID == row.SourceID && !versions.IsShortKey(r.ID)
	for {
		twin, found := seen.findOrAdd(r.ID, this)
		// The source's own id outranks a field that may differ between two deliveries, and with --update the user too.
		isByAnotherUser := twin.user != this.user && !r.Version.Replaces
		switch {
		case !found:
			return false
		case twin.isOtherProduct(this) && (!isGlobal || twin.text != this.text && !r.Version.Deleted):
			r.ID = idWithinProduct(r.ID, row)
		case twin.hasOtherIdentifiers(this) && !isGlobal && (row.SourceID == "" || isByAnotherUser):
			r.ID = schema.DeriveID(r.ID, strconv.FormatUint(row.Identifiers, 16))
		default:
			return twin.content != this.content && !r.Version.Replaces
		}
	}
}

// roundID returns a review's fresh id for a later pass of --total over the input.
func roundID(id string, round int) string { return schema.DeriveID(id, strconv.Itoa(round)) }
