package sources

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"sentistream/internal/download"
	"sentistream/internal/retry"
)

const awsHost = "s3.amazonaws.com"

func listS3(ctx context.Context, name string) ([]File, error) {
	bucket, pattern, _ := strings.Cut(name[len("s3://"):], "/")
	client, err := newS3Client()
	if err != nil {
		return nil, err
	}
	// A bucket may take many minutes to list, so the limit is on the time without an answer.
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stalled := time.AfterFunc(stallTimeout, func() { cancel(fmt.Errorf("no answer for %v", stallTimeout)) })
	defer stalled.Stop()
	// Reading one object must not need the right to list its bucket.
	if pattern != "" && !strings.HasSuffix(pattern, "/") {
		info, err := client.StatObject(ctx, bucket, pattern, minio.StatObjectOptions{})
		if err == nil {
			return []File{s3File(client, bucket, pattern, info.Size)}, nil
		}
		// S3 answers 403 for a folder too, if the user may read only what is in it.
		status := minio.ToErrorResponse(err).StatusCode
		if status != http.StatusNotFound && status != http.StatusForbidden && !isGlob(pattern) {
			return nil, fmt.Errorf("%s: %w", name, diagnoseS3(err))
		}
	}
	var files []File
	listing := minio.ListObjectsOptions{Prefix: keyPrefix(pattern), Recursive: true}
	for object := range client.ListObjectsIter(ctx, bucket, listing) {
		stalled.Reset(stallTimeout)
		if object.Err != nil {
			return nil, fmt.Errorf("%s: %w", name, cmp.Or(context.Cause(ctx), diagnoseS3(object.Err)))
		}
		if err := checkNoLog(name, object.Key); err != nil {
			return nil, err
		}
		if matches(pattern, object.Key) {
			files = append(files, s3File(client, bucket, object.Key, object.Size))
		}
	}
	if err := context.Cause(ctx); err != nil { // the iterator ends without a word
		return nil, fmt.Errorf("listing %s: %w", name, err)
	}
	return orNone(files, name)
}

// keyPrefix returns what every key of a folder or a glob starts with, so that the server lists no others.
func keyPrefix(pattern string) string {
	if isGlob(pattern) {
		return pattern[:strings.IndexAny(pattern, `*?[{\`)]
	}
	if pattern == "" {
		return ""
	}
	return strings.TrimSuffix(pattern, "/") + "/"
}

// newS3Client reads the variables and the credentials file that the AWS CLI does. Without credentials it is anonymous.
func newS3Client() (*minio.Core, error) {
	endpoint, err := url.Parse(cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"), "https://"+awsHost))
	if err != nil || endpoint.Host == "" {
		return nil, errors.New("AWS_ENDPOINT_URL is not an address like https://host:9000")
	}
	providers := []credentials.Provider{&credentials.EnvAWS{}, &credentials.FileAWSCredentials{}}
	// With any of these, the provider asks a container's endpoint or STS, and never the instance's metadata service.
	elsewhere := cmp.Or(os.Getenv("AWS_WEB_IDENTITY_TOKEN_FILE"),
		os.Getenv("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI"), os.Getenv("AWS_CONTAINER_CREDENTIALS_FULL_URI"))
	if elsewhere != "" || !strings.EqualFold(os.Getenv("AWS_EC2_METADATA_DISABLED"), "true") {
		providers = append(providers, &credentials.IAM{Client: &http.Client{Timeout: 2 * time.Second}})
	}
	options := &minio.Options{
		Creds:      credentials.NewChainCredentials(providers),
		Secure:     endpoint.Scheme != "http",
		MaxRetries: 3,
	}
	// A chain that finds nothing would wait for the metadata service again before every request.
	if found, _ := options.Creds.GetWithContext(nil); found.SignerType.IsAnonymous() {
		options.Creds = credentials.NewStatic("", "", "", credentials.SignatureAnonymous)
		if os.Getenv("AWS_PROFILE") != "" {
			slog.Warn(
				"AWS_PROFILE gives no keys, so S3 is read anonymously; " +
					"for a role or SSO, run: eval $(aws configure export-credentials --format env)",
			)
		}
	}
	// Told a region, the client would not follow a bucket of AWS's to another.
	if endpoint.Host != awsHost {
		options.Region = cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"))
	}
	return minio.NewCore(endpoint.Host, options)
}

func s3File(client *minio.Core, bucket, key string, size int64) File {
	return remote("s3://"+bucket+"/"+key, size, func(ctx context.Context, span string) (download.Response, error) {
		var opts minio.GetObjectOptions
		if span != "" {
			opts.Set("Range", span)
		}
		body, _, header, err := client.GetObject(ctx, bucket, key, opts)
		if err != nil {
			return download.Response{}, diagnoseS3(err)
		}
		header.Set("Accept-Ranges", "bytes") // every S3 serves ranges, and not every one says so
		return download.NewResponse(body, header), nil
	})
}

func diagnoseS3(err error) error {
	switch status := minio.ToErrorResponse(err).StatusCode; {
	case status == http.StatusNotFound:
		return retry.Permanent(fmt.Errorf("%w; check the bucket and the key", err))
	case status >= 300 && !download.IsTransient(status):
		return retry.Permanent(
			fmt.Errorf("%w; check AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY or AWS_PROFILE, and AWS_REGION", err))
	}
	return err
}
