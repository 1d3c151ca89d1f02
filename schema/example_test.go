package schema_test

import (
	"context"
	"fmt"
	"log"

	"sentistream/schema"
)

// Append writes the bytes that go into Kafka, and a Decoder reads them.
func Example() {
	message := schema.Append(nil, &schema.Review{ID: "r1", Text: "Broke in a week", Rating: 2})

	var review schema.Review
	if err := new(schema.Decoder).Decode(context.Background(), message, &review); err != nil {
		log.Fatal(err)
	}
	fmt.Println(review.ID, review.Rating, review.Text)
	// Output: r1 2 Broke in a week
}
