package corpus

import (
	"cmp"
	"iter"
	"slices"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/term"
)

// OpenTogether opens files of values that go example by example together. Read them with AllTogether.
func OpenTogether(paths []string, holds []term.Kind, o Options) (*File, error) {
	f, err := OpenValues(paths[0], holds[0], o)
	for i := 1; err == nil && i < len(paths); i++ {
		var other *File
		if other, err = OpenValues(paths[i], holds[i], o); err != nil {
			f.Close()
			return nil, err
		}
		f.others = append(f.others, other)
	}
	return f, err
}

// together returns the next record of each file. The first comes from a function.
func (f *File) together(first func() (Record, bool)) ([]Record, bool) {
	for {
		records := make([]Record, 1+len(f.others))
		var longer *Record
		var shorter *File
		for i := range records {
			file, next := f, first
			if i > 0 {
				file, next = f.others[i-1], f.others[i-1].next
			}
			var more bool
			file.read, file.skims = f.read, f.skims
			if records[i], more = next(); !more {
				shorter = file
			} else if longer == nil || !longer.HasText() {
				longer = &records[i]
			}
			records[i].Number = f.read + 1
		}
		switch {
		case shorter == nil || longer == nil:
			return records, shorter == nil
		case slices.ContainsFunc(records, Record.HasText): // blank lines at the end pair with nothing
			f.err = diag.Errorf(longer.Span, "this line has no partner: %s ends after %s", shorter.lines.Name, diag.Plural(f.read, "example"))
			return nil, false
		}
	}
}

// AllTogether yields a record of each file at a time. Check Err afterwards.
func (f *File) AllTogether() iter.Seq[[]Record] {
	return func(yield func([]Record) bool) {
		for records, ok := f.together(f.next); ok && yield(records); records, ok = f.together(f.next) {
			f.read++
		}
	}
}

// OpenParallel opens a file of sources and a file of targets as one of examples.
func OpenParallel(sources, targets string, source, target term.Kind, o Options) (*File, error) {
	f, err := OpenTogether([]string{sources, targets}, []term.Kind{source, target}, o)
	if err != nil {
		return nil, err
	}
	nextSource := f.next
	f.next = func() (Record, bool) {
		records, more := f.together(nextSource)
		if !more {
			return Record{}, false
		}
		record, second := records[0], records[1]
		record.Source, record.Target = record.Target, second.Target
		record.Err, record.Missing = cmp.Or(record.Err, second.Err), record.Missing || second.Missing
		return record, true
	}
	return f, nil
}
