package dashboard

import (
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3gen"
	"github.com/spf13/pflag"

	"sentistream/app/internal/ingest"
	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/params"
	"sentistream/app/internal/web"
	. "sentistream/internal/testkit"
)

var update = flag.Bool("update", false, "rewrite openapi.json")

func TestTheOpenAPIDocumentIsCurrent(t *testing.T) {
	doc := describeAPI()
	Check(doc.Validate(t.Context()))
	want := append(Must(json.MarshalIndent(doc, "", "  ")), '\n')
	if *update {
		Check(os.WriteFile("openapi.json", want, 0o644))
	} else if string(openAPI) != string(want) {
		t.Error("openapi.json is out of date; run: go test ./app/internal/dashboard -run OpenAPI -update")
	}
}

func describeAPI() *openapi3.T {
	doc := &openapi3.T{
		OpenAPI: "3.0.3",
		Info:    &openapi3.Info{Title: "sentistream", Version: "1", Description: "Later versions may add routes, parameters and fields."},
		Components: &openapi3.Components{SecuritySchemes: openapi3.SecuritySchemes{
			"token":       {Value: &openapi3.SecurityScheme{Type: "http", Scheme: "bearer", Description: "Only if the server was started with one."}},
			"ingestToken": {Value: &openapi3.SecurityScheme{Type: "http", Scheme: "bearer", Description: "The value of SENTISTREAM_INGEST_TOKEN."}},
		}},
		Security: openapi3.SecurityRequirements{{}, {"token": {}}},
	}
	for _, q := range params.All {
		op, flags := operation(q.Name, q.Summary, "application/json", q.Result), pflag.NewFlagSet("", pflag.ContinueOnError)
		q.Bind(flags)
		flags.VisitAll(func(f *pflag.Flag) { op.AddParameter(parameter(f)) })
		doc.AddOperation(prefix+q.Name, http.MethodGet, op)
	}
	for name := range computations {
		doc.AddOperation(jobsPrefix+name, http.MethodGet, operation(name+"Job", "Show how far this server is with computing the "+name, "application/json", job{}))
		start := operation(name+"Start", "Start computing the "+name+". It needs --allow-analyses, and Content-Type: application/json", "application/json", job{})
		start.Responses.Set("202", start.Responses.Value("200"))
		start.Responses.Delete("200")
		doc.AddOperation(jobsPrefix+name, http.MethodPost, start)
	}
	doc.AddOperation(prefix+"live", http.MethodGet, operation("live", "Show the rates, lag, latency and scorers at this moment", "application/json", insights.Live{}))
	doc.AddOperation(prefix+"live/events", http.MethodGet, operation("liveEvents",
		"Server-sent events, twice a second: live, with what that route answers, or problem, with an error", "text/event-stream", ""))
	doc.AddOperation(ingest.ReviewsPath, http.MethodPost, ingestOperation("postReviews", "Publish reviews to Kafka", http.StatusAccepted, ingest.MaxReviews, ingest.Accepted{}))
	doc.AddOperation(ingest.ClassifyPath, http.MethodPost, ingestOperation("classify", "Classify reviews, and store nothing", http.StatusOK, ingest.MaxTexts, ingest.Classified{}))
	return doc
}

func ingestOperation(id, summary string, status, maxRows int, result any) *openapi3.Operation {
	op := operation(id, summary+". It needs --ingest", "application/json", result)
	answer := op.Responses.Value("200")
	op.Responses.Delete("200")
	op.Responses.Set(strconv.Itoa(status), answer)
	op.Responses.Default().Value.WithDescription("400 for an empty body, 401 without the token, 408 for a body that comes too slowly, 413 for one that is too large, 415 for a compressed one. 429 and 503 come with Retry-After: send the same request again.")
	op.Security = &openapi3.SecurityRequirements{{"ingestToken": {}}}
	review := openapi3.NewObjectSchema().WithAnyAdditionalProperties()
	review.Example = map[string]any{"review_id": "r1", "product_id": "B01", "rating": 2, "text": "Broke in a week"}
	op.RequestBody = &openapi3.RequestBodyRef{Value: openapi3.NewRequestBody().WithRequired(true).
		WithDescription(fmt.Sprintf("JSON as the topic reviews.raw takes it: one review, a list or lines of them, with keys as a file's columns. Up to %d MiB and %d rows.", ingest.MaxBodyBytes>>20, maxRows)).
		WithJSONSchema(openapi3.NewOneOfSchema(review, openapi3.NewArraySchema().WithItems(review)))}
	if status == http.StatusAccepted {
		op.AddParameter(openapi3.NewHeaderParameter("Idempotency-Key").WithSchema(openapi3.NewStringSchema()).
			WithDescription("Tells apart two requests with the same body, whose reviews have no id and no user. Without it the second counts as a retry."))
	}
	return op
}

func operation(id, summary, mediaType string, result any) *openapi3.Operation {
	response := func(description, mediaType string, body any) *openapi3.Response {
		schema := Must(openapi3gen.NewSchemaRefForValue(body, nil, openapi3gen.SchemaCustomizer(annotate))).Value
		return openapi3.NewResponse().WithDescription(description).WithContent(openapi3.NewContentWithSchema(schema, []string{mediaType}))
	}
	op := &openapi3.Operation{OperationID: id, Summary: summary}
	op.AddResponse(http.StatusOK, response("The answer.", mediaType, result))
	op.AddResponse(0, response("400 for a wrong parameter, 401 without the token, 403 for another host name or a POST that is not allowed, 404 for an analysis that has not been run, 409 while another is being computed, 503 while ClickHouse is unavailable.", "application/json", web.Problem{}))
	return op
}

// annotate adds the doc tags, and that a field is always there unless it says omitempty.
func annotate(_ string, t reflect.Type, tag reflect.StructTag, schema *openapi3.Schema) error {
	schema.Description, schema.Max = tag.Get("doc"), nil
	if t.Kind() == reflect.Array { // which the generator leaves open
		item := Must(openapi3gen.NewSchemaRefForValue(reflect.Zero(t.Elem()).Interface(), nil, openapi3gen.SchemaCustomizer(annotate))).Value
		schema.Type = &openapi3.Types{"array"}
		schema.WithItems(item).WithMinItems(int64(t.Len())).WithMaxItems(int64(t.Len()))
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	for _, field := range reflect.VisibleFields(t) {
		if name, option, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" && option == "" {
			schema.Required = append(schema.Required, name)
		}
	}
	slices.Sort(schema.Required)
	return nil
}

func parameter(f *pflag.Flag) *openapi3.Parameter {
	schema := openapi3.NewStringSchema()
	switch n, _ := strconv.Atoi(f.DefValue); {
	case f.Value.Type() == "bool":
		schema = openapi3.NewBoolSchema()
	case f.Value.Type() == "int":
		if schema = openapi3.NewIntegerSchema(); n != 0 {
			schema.Default = float64(n)
		}
	case f.Value.Type() == "float64":
		schema = openapi3.NewFloat64Schema()
	case f.Value.Type() == "float64Slice":
		schema = openapi3.NewArraySchema().WithItems(openapi3.NewFloat64Schema())
	case f.Value.Type() == "stringSlice", f.Value.Type() == "stringArray":
		schema = openapi3.NewArraySchema().WithItems(schema)
	case f.DefValue != "":
		schema.Default = f.DefValue
	}
	_, usage := pflag.UnquoteUsage(f)
	return openapi3.NewQueryParameter(f.Name).WithDescription(usage).WithSchema(schema)
}
