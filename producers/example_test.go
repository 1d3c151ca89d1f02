package producers_test

import (
	"context"
	"fmt"
	"log"

	"sentistream/producers"
	"sentistream/schema"
)

// Open does the same for paths and addresses.
func ExampleOpenBytes() {
	file := []byte("sku,stars,comment\nKETTLE,5,Boils fast\nMUG,,\n")
	in := producers.OpenBytes("shop.csv", file, producers.ReadOptions{})
	err := in.Read(context.Background(), 100, func(events []schema.Event) error {
		for _, event := range events {
			switch e := event.(type) {
			case *schema.Review:
				fmt.Println(e.ProductID, e.Rating, e.Text)
			case *schema.Reject:
				fmt.Println("line", e.Position, "is rejected:", e.Reason)
			}
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// KETTLE 5 Boils fast
	// line 3 is rejected: it has neither title nor text, and no stars
}
