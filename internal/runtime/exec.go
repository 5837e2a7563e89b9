package runtime

import (
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/limit"
)

// flow is how a statement ends.
type flow uint8

const (
	onward flow = iota
	breaking
	continuing
	returning
)

func (in *interpreter) execAll(body []lang.Stmt) flow {
	for _, stmt := range body {
		if f := in.exec(stmt); f != onward {
			return f
		}
	}
	return onward
}

func (in *interpreter) exec(stmt lang.Stmt) flow {
	switch s := stmt.(type) {
	case *lang.Let:
		value, stored := in.prebuilt(s)
		if !stored {
			value = in.eval(s.Value)
		}
		in.bind(s.Pattern, value)
	case *lang.Assign:
		in.assign(s)
	case *lang.ExprStmt:
		in.eval(s.Value)
	case *lang.For:
		for _, item := range items(in.eval(s.In)) {
			in.tick()
			in.bind(s.Pattern, item)
			if f := in.execAll(s.Body); f == returning {
				return f
			} else if f == breaking {
				break
			}
		}
	case *lang.If:
		if in.eval(s.Condition).(Bool) {
			return in.execAll(s.Then)
		}
		return in.execAll(s.Else)
	case *lang.Return:
		var value Value
		if s.Value != nil {
			value = in.eval(s.Value)
		}
		in.result = value
		return returning
	case *lang.Jump:
		if s.Break {
			return breaking
		}
		return continuing
	case *lang.Rules:
		in.block.Add(s, in.splice)
	}
	return onward
}

// items returns what a loop goes over. The caller must not change them.
func items(value Value) []Value {
	switch v := value.(type) {
	case Words:
		return texts(v).Items
	case *Map:
		return v.entries()
	}
	return value.(*Seq).Items
}

func (in *interpreter) bind(pattern *lang.Pattern, value Value) {
	if pattern.Name != nil {
		*in.variable(pattern.Name.Binding) = share(value)
		return
	}
	for i, part := range pattern.Parts {
		in.bind(part, value.(*Seq).Items[i])
	}
}

// call runs a function. The arguments, by parameter, are nil where the default applies.
func (in *interpreter) call(f *Closure, args []Value, site *lang.Call) Value {
	if in.tick(); len(in.calls) >= limit.Calls.Value {
		in.failf(site.At, "%v", limit.Calls)
	}
	outer, block := in.frame, in.block
	in.frame, in.calls = make([]Value, f.frameSize), append(in.calls, site)
	for i, slot := range f.Captures {
		in.frame[slot] = f.captured[i]
	}
	for i, p := range f.Params {
		if args[i] == nil {
			args[i] = in.eval(p.Default)
		}
		in.frame[p.Name.Binding.Slot] = share(args[i])
	}
	var result Value
	if in.execAll(f.Body) == returning {
		result = in.result
	}
	in.frame, in.calls, in.block = outer, in.calls[:len(in.calls)-1], block
	return result
}

func (in *interpreter) closure(f *lang.Func) Value {
	c := &Closure{Func: f, frameSize: len(in.frame)}
	for _, slot := range f.Captures {
		c.captured = append(c.captured, share(in.frame[slot]))
	}
	return c
}
