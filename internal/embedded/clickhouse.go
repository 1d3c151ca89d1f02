package embedded

import (
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"

	"sentistream/internal/atomicfile"
	"sentistream/internal/embedded/chdb"
	"sentistream/internal/native"
)

func startClickHouse(ctx context.Context, dir string, listener net.Listener) (stop func(), err error) {
	library, err := native.ChDB.Path(ctx)
	if err != nil {
		return nil, err
	}
	password, err := readPassword(dir)
	if errors.Is(err, fs.ErrNotExist) || err == nil && password == "" {
		password = rand.Text()
		err = atomicfile.WriteBytes(passwordPath(dir), 0o600, []byte(password+"\n"))
	}
	if err != nil {
		return nil, err
	}
	server, err := chdb.Serve(listener, library, filepath.Join(dir, "data"), password)
	if err != nil {
		return nil, err
	}
	return server.Close, nil
}

// PasswordPath is the file that holds the embedded ClickHouse's password, once that has run.
func (d *Dir) PasswordPath() string { return passwordPath(d.ClickHouse.dir) }

// Password returns the embedded ClickHouse's password.
func (d *Dir) Password() (string, error) { return readPassword(d.ClickHouse.dir) }

func passwordPath(dir string) string { return filepath.Join(dir, "password") }

func readPassword(dir string) (string, error) {
	text, err := os.ReadFile(passwordPath(dir))
	return strings.TrimSpace(string(text)), err
}
