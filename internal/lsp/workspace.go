package lsp

import (
	"bufio"
	"fmt"
	"hash/fnv"
	"io/fs"
	"os"
	"path/filepath"
	goruntime "runtime"
	"slices"
	"strings"
	"time"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/textio"
)

// workspace is the open documents, and the files around them.
type workspace struct {
	documents map[string]*document // by URI
	folders   []string
	latest    *document // the last to be edited
	changed   time.Time
}

func localPath(uri string) (path string, isFile bool) {
	path, isFile = pathOf(uri, goruntime.GOOS == "windows")
	return filepath.Clean(filepath.FromSlash(path)), isFile
}

func (w *workspace) addFolder(uri string) {
	if path, isFile := localPath(uri); isFile && !slices.Contains(w.folders, path) {
		w.folders = append(w.folders, path)
	}
}

// unchecked returns a document whose diagnostics are out of date, or nil.
func (w *workspace) unchecked() *document {
	if w.latest != nil && !w.latest.checked {
		return w.latest
	}
	for _, d := range w.documents {
		if !d.checked {
			return d
		}
	}
	return nil
}

// checker takes the open documents for their files, and before those the given sources.
func (w *workspace) checker(changed ...*diag.Source) runtime.Checker {
	var sources []*diag.Source
	for _, d := range w.documents {
		sources = append(sources, d.source())
	}
	return runtime.NewChecker(append(sources, changed...))
}

// maxEntries bounds the search of one folder, which may be a whole home directory.
const maxEntries = 100_000

// neighbours lists the open documents, and the programs under the workspace's folders or beside a file. Some may be listed twice.
func (w *workspace) neighbours(file string) (paths []string, complete bool) {
	for _, d := range w.documents {
		paths = append(paths, d.name)
	}
	complete = true
	search := func(folder string, deep bool) {
		entries := 0
		// The separator makes a link to a folder count as the folder. What cannot be read is passed over.
		top := folder + string(filepath.Separator)
		_ = filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
			switch entries++; {
			case err != nil || path == top:
			case entries > maxEntries:
				complete = false
				return fs.SkipAll
			case entry.IsDir() && (!deep || entry.Name()[0] == '.' || entry.Name() == "node_modules"):
				return fs.SkipDir
			case entry.Type().IsRegular() && filepath.Ext(path) == ".tgl":
				paths = append(paths, path)
			}
			return nil
		})
	}
	for _, folder := range w.folders {
		search(folder, true)
	}
	if filepath.IsAbs(file) {
		search(filepath.Dir(file), false)
	}
	return paths, complete
}

func (w *workspace) uriOf(source *diag.Source) (string, error) {
	for _, d := range w.documents {
		if d.name == source.Name {
			return d.uri, nil
		}
	}
	path := source.Name
	var err error
	if strings.HasPrefix(path, "std/") {
		path, err = copyOfStandard(source)
	} else {
		path, err = filepath.Abs(path)
	}
	return uriOf(filepath.ToSlash(path)), err
}

func (w *workspace) locate(spans ...diag.Span) ([]location, error) {
	locations := make([]location, len(spans))
	for i, span := range spans {
		if locations[i].Range = rangeOf(span); i > 0 && spans[i-1].Source == span.Source {
			locations[i].URI = locations[i-1].URI
			continue
		}
		var err error
		if locations[i].URI, err = w.uriOf(span.Source); err != nil {
			return nil, err
		}
	}
	return locations, nil
}

func standardFolder() (string, error) {
	cache, err := os.UserCacheDir()
	return filepath.Join(cache, "tgl", "std"), err
}

func isStandard(source *diag.Source) bool {
	folder, err := standardFolder()
	return strings.HasPrefix(source.Name, "std/") || err == nil && strings.HasPrefix(source.Name, folder+string(filepath.Separator))
}

// copyOfStandard returns the path of a read-only copy of a module that is inside the binary, for the editor to open.
func copyOfStandard(source *diag.Source) (string, error) {
	folder, err := standardFolder()
	if err != nil {
		return "", err
	}
	hash := fnv.New32a() // two versions of tgl may be in use
	hash.Write([]byte(source.Text))
	path := filepath.Join(folder, fmt.Sprintf("%08x", hash.Sum32()), filepath.Base(source.Name)+".tgl")
	if text, err := os.ReadFile(path); err == nil && string(text) == source.Text {
		return path, nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return "", err
	}
	os.Remove(path) // a copy that was edited, if there is one
	if err := textio.WriteFile(path, "", func(w *bufio.Writer) error { w.WriteString(source.Text); return nil }); err != nil {
		return "", err
	}
	return path, os.Chmod(path, 0o444)
}
