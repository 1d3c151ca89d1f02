package hub

import (
	"cmp"
	"context"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"sentistream/internal/progress"
	"sentistream/internal/retry"
)

const (
	attempts        = 4
	maxRedirects    = 10
	optionalTimeout = 10 * time.Second
	// Smaller files arrive before a progress bar could be read.
	progressFrom = 4 << 20
)

var (
	errNotFound = errors.New("no such model or folder; check the spelling")
	// errNotInCommit is the hub's own word that a file is missing. A mirror's 404 says only that it lacks the file.
	errNotInCommit = fmt.Errorf("%w", errNotFound)
)

// A blob is a file's content as the hub describes it.
type blob struct {
	commit string
	hash   string // SHA-256 for a large file, git's object id for a small one
	size   int64
}

// A transientError may pass if the request is made again.
type transientError struct{ error }

func (e transientError) Unwrap() error { return e.error }

func (r *Repo) retry(ctx context.Context, try func() error) error {
	for n := 0; ; n++ {
		err := try()
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if _, ok := errors.AsType[transientError](err); !ok {
			return err
		}
		if n+1 == attempts || r.optional {
			return fmt.Errorf("%w; check the network and HF_ENDPOINT, then run again to resume", err)
		}
		pause := r.backoff<<n + retry.After(err)
		slog.Info("retrying the download", "model", r.name, "in", pause, "error", err)
		if retry.Sleep(ctx, pause) != nil {
			return ctx.Err()
		}
	}
}

// request asks for a file from offset on, and turns a refusal into an error.
func (r *Repo) request(ctx context.Context, method, file string, offset int64) (*http.Response, error) {
	address := r.endpoint + "/" + r.name + "/resolve/" + cmp.Or(r.commit, "main") + "/" + file
	req, err := http.NewRequestWithContext(ctx, method, address, nil)
	if err != nil || req.URL.Host == "" {
		return nil, errors.New("HF_ENDPOINT is not a URL such as https://huggingface.co")
	}
	req.Header.Set("User-Agent", "sentistream")
	req.Header.Set("Accept-Encoding", "identity") // sizes and ranges are those of the file itself
	if r.token != "" {
		req.Header.Set("Authorization", "Bearer "+r.token)
	}
	if offset > 0 {
		req.Header.Set("Range", fmt.Sprintf("bytes=%d-", offset))
	}
	resp, err := (&http.Client{CheckRedirect: checkRedirect}).Do(req)
	if err != nil {
		if e, ok := errors.AsType[*url.Error](err); ok {
			err = e.Err // after a redirect the URL holds a signature
		}
		return nil, transientError{err}
	}
	code := resp.StatusCode
	if code < http.StatusBadRequest {
		return resp, nil
	}
	_ = resp.Body.Close()
	err = fmt.Errorf("%s answered %s", req.URL.Host, resp.Status)
	switch {
	case code == http.StatusNotFound && resp.Header.Get("X-Repo-Commit") != "":
		return nil, fmt.Errorf("%w: %w", err, errNotInCommit)
	case code == http.StatusNotFound:
		return nil, fmt.Errorf("%w: %w", err, errNotFound)
	case code == http.StatusUnauthorized, code == http.StatusForbidden:
		return nil, fmt.Errorf("%w: check the name; a private or gated model needs a valid HF_TOKEN", err)
	case code == http.StatusTooManyRequests:
		return nil, transientError{retry.WithRetryAfter(fmt.Errorf("%w (HF_TOKEN raises the limit)", err), resp.Header)}
	case code >= http.StatusInternalServerError:
		return nil, transientError{retry.WithRetryAfter(err, resp.Header)}
	}
	return nil, err
}

func checkRedirect(req *http.Request, via []*http.Request) error {
	if len(via) >= maxRedirects {
		return errors.New("too many redirects")
	}
	// The hub describes a large file on the redirect to its storage, which knows no hash.
	if req.Method == http.MethodHead && req.Response.Header.Get("X-Linked-Size") != "" {
		return http.ErrUseLastResponse
	}
	// net/http would pass the token on to subdomains, other ports and plain HTTP.
	if hub := via[0].URL; req.URL.Host != hub.Host || req.URL.Scheme != hub.Scheme {
		req.Header.Del("Authorization")
	}
	return nil
}

func (r *Repo) describe(ctx context.Context, file string) (blob, error) {
	timeout := r.patience
	if r.optional {
		timeout = min(timeout, optionalTimeout)
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	resp, err := r.request(ctx, http.MethodHead, file, 0)
	if err != nil {
		return blob{}, err
	}
	r.optional = false // the hub is there, so later failures are worth retrying
	_ = resp.Body.Close()
	header := resp.Header.Get
	b := blob{
		commit: cmp.Or(r.commit, header("X-Repo-Commit")),
		hash:   strings.Trim(strings.TrimPrefix(cmp.Or(header("X-Linked-Etag"), header("ETag")), "W/"), `"`),
	}
	b.size, err = strconv.ParseInt(cmp.Or(header("X-Linked-Size"), header("Content-Length")), 10, 64)
	if err != nil || b.size < 0 || !hashPattern.MatchString(b.hash) || !hashPattern.MatchString(b.commit) {
		return blob{}, errors.New("the server gave no commit, hash and size to check it by; point HF_ENDPOINT at a Hugging Face hub or mirror")
	}
	return b, nil
}

// download makes blobs/HASH exist. Its lock and partial file are named as huggingface_hub's.
func (r *Repo) download(ctx context.Context, file string, b blob) error {
	lock := flock.New(filepath.Join(r.lockDir, b.hash+".lock"))
	if _, err := lock.TryLockContext(ctx, 50*time.Millisecond); err != nil {
		return err
	}
	defer func() { _ = lock.Unlock() }()
	path := filepath.Join(r.dir, "blobs", b.hash)
	if info, err := os.Stat(path); err == nil && info.Size() == b.size {
		return nil
	}

	part, err := os.OpenFile(path+".incomplete", os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return err
	}
	defer func() { _ = part.Close() }()
	err = r.retry(ctx, func() error {
		if err := r.resume(ctx, file, b, part); err != nil {
			return err
		}
		return verify(part, b)
	})
	if err != nil {
		return err
	}
	if err := part.Sync(); err != nil {
		return err
	}
	return os.Rename(part.Name(), path)
}

// resume appends to part what it lacks of the blob.
func (r *Repo) resume(ctx context.Context, file string, b blob, part *os.File) error {
	have, err := part.Seek(0, io.SeekEnd)
	if err != nil || have >= b.size {
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(r.patience, func() { cancel(fmt.Errorf("no data for %v", r.patience)) })
	defer watchdog.Stop()

	resp, err := r.request(ctx, http.MethodGet, file, have)
	if err != nil {
		return err
	}
	defer func() { _ = resp.Body.Close() }()
	if resp.StatusCode != http.StatusPartialContent {
		have = 0
		if err := part.Truncate(0); err != nil {
			return err
		}
	}
	advance := func(int64) {}
	if b.size >= progressFrom {
		bar := progress.Start("downloading "+r.name, progress.Bytes, b.size-have)
		defer bar.Stop()
		advance = bar.Add
	}
	buf := make([]byte, 256<<10)
	for have < b.size {
		n, readErr := resp.Body.Read(buf)
		if _, err := part.Write(buf[:n]); err != nil {
			return err
		}
		have += int64(n)
		advance(int64(n))
		watchdog.Reset(r.patience)
		if readErr != nil && have < b.size {
			return transientError{fmt.Errorf("cut off after %d of %d bytes: %w", have, b.size, readErr)}
		}
	}
	return nil
}

// verify empties part unless it is the blob, so that the next attempt starts afresh.
func verify(part *os.File, b blob) error {
	if got, err := hashOf(part, b); err != nil {
		return err
	} else if got != b.hash {
		if err := part.Truncate(0); err != nil {
			return err
		}
		return transientError{fmt.Errorf("its hash is %s, not the announced %s", got, b.hash)}
	}
	return nil
}

// hashOf hashes a file in the way that the blob's hash was made.
func hashOf(f *os.File, b blob) (string, error) {
	h := sha256.New()
	if len(b.hash) == 2*sha1.Size {
		h = sha1.New()
		_, _ = fmt.Fprintf(h, "blob %d\x00", b.size)
	}
	_, err := io.Copy(h, io.NewSectionReader(f, 0, b.size+1))
	return hex.EncodeToString(h.Sum(nil)), err
}
