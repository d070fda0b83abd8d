namespace Qmr.Fast.Grids.Reading.Matpower;

/// <summary>
/// Runs a case's M-file: assignments, the names of the columns, and conditions on constants. Any other statement is
/// refused, since it could change the network.
/// </summary>
internal sealed class CaseScript
{
    // What idx_bus, idx_brch and idx_gen return, in order, and the names that define_constants gives to it.
    private static readonly Dictionary<string, (string Names, int[] Values)> Indices = new()
    {
        ["idx_bus"] = (
            "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q "
                + "MU_VMAX MU_VMIN",
            [1, 2, 3, 4, .. Enumerable.Range(1, 17)]),
        ["idx_brch"] = (
            "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST ANGMIN ANGMAX "
                + "MU_ANGMIN MU_ANGMAX",
            [.. Enumerable.Range(1, 11), .. Enumerable.Range(14, 6), 12, 13, 20, 21]),
        ["idx_gen"] = (
            "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN PC1 PC2 "
                + "QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
            [.. Enumerable.Range(1, 10), .. Enumerable.Range(22, 4), .. Enumerable.Range(11, 11)]),
    };

    private readonly Dictionary<string, Matrix> _variables = [];
    private readonly Scanner _scanner;
    private readonly Expressions _expressions;

    // What the names of the case's fields begin with; nothing in version 1.
    private string _prefix = "mpc.";
    private bool _hasHeader;
    private int _openConditions;

    private CaseScript(Scanner scanner) => (_scanner, _expressions) = (scanner, new Expressions(scanner, _variables));

    public static CaseData Run(string path, string text)
    {
        var script = new CaseScript(new Scanner(path, text));
        script._scanner.Advance(0);
        while (script._scanner.Current != '\0' && script.TryStatement())
        {
        }

        return new CaseData(path, CaseData.Read.Where(field => script._variables.ContainsKey(script._prefix + field))
            .ToDictionary(field => field, field => script._variables[script._prefix + field]));
    }

    // False once the function returns.
    private bool TryStatement()
    {
        if (_scanner.IsAtEndOfStatement)
        {
            _scanner.Advance();
            return true;
        }

        switch (_scanner.TakeName())
        {
            case null:
                NameColumns();
                break;
            case "function" when !_hasHeader:
                ReadHeader();
                break;
            case "end" or "endif" when _openConditions > 0:
                _openConditions--;
                break;
            case "return" or "end" or "endfunction":
                return false;
            case "if":
                bool holds = _expressions.Evaluate().Values is [double condition] && _scanner.IsAtEndOfStatement
                    ? condition != 0
                    : throw _scanner.NotUnderstood();
                _openConditions += holds || SkipBlock() ? 1 : 0;
                return true;
            case "else" when _openConditions > 0:
                _openConditions -= SkipBlock() ? throw _scanner.NotUnderstood() : 1;
                break;
            case "define_constants":
                Indices.Values.ToList().ForEach(index => Define(index.Names.Split(' '), index.Values));
                break;
            case string name:
                Assign(name);
                break;
        }

        return _scanner.IsAtEndOfStatement ? true : throw _scanner.NotUnderstood();
    }

    private void ReadHeader()
    {
        string[] outputs =
            _scanner.Current == '[' ? NameList() : [_scanner.TakeName() ?? throw _scanner.NotUnderstood()];
        (_hasHeader, _prefix) = (true, outputs is [var only] ? $"{only}." : "");
        _scanner.Expect("=");
        SkipStatement();
    }

    private string[] NameList()
    {
        List<string> names = [];
        for (_scanner.Expect("["); !_scanner.Take("]"); _scanner.Take(","))
        {
            names.Add(_scanner.Take("~") ? "~" : _scanner.TakeName() ?? throw _scanner.NotUnderstood());
        }

        return [.. names];
    }

    private void NameColumns()
    {
        string[] names = NameList();
        _scanner.Expect("=");
        Define(names, Indices.TryGetValue(_scanner.TakeName() ?? "", out var index)
            ? index.Values
            : throw _scanner.NotUnderstood());
        if (_scanner.Take("("))
        {
            _scanner.Expect(")");
        }
    }

    private void Define(string[] names, int[] values)
    {
        foreach ((string name, int value) in names.Zip(values))
        {
            _variables[name] = Matrix.Scalar(value);
        }
    }

    private void Assign(string name)
    {
        int line = _scanner.Line;
        bool isField = _prefix != "" && name.StartsWith(_prefix, StringComparison.Ordinal);
        string field = name[(isField ? _prefix.Length : 0)..].Split('.')[0];
        if (isField && CaseData.Ignores(field))
        {
            SkipStatement();
            return;
        }

        if (_scanner.Current == '(' && _variables.TryGetValue(name, out Matrix? whole))
        {
            _scanner.Advance();
            _variables[name] = AssignPart(whole);
            return;
        }

        _scanner.Expect("=");
        bool isRead = CaseData.Read.Contains(field) && name == _prefix + field;
        if (!isRead && name + "." != _prefix && _scanner.Current is '{' or '\'' or '"')
        {
            SkipStatement();
            _variables[name] = Matrix.Opaque;
            return;
        }

        if (name + "." == _prefix)
        {
            _scanner.Expect("struct");
            _ = _scanner.Take("()");
            _variables.Keys.Where(key => key.StartsWith(_prefix, StringComparison.Ordinal)).ToList()
                .ForEach(key => _variables.Remove(key));
            return;
        }

        Matrix value = _expressions.Evaluate();
        _variables[name] = isField && !isRead && value.Values.Length > 0
            ? throw _scanner.Fault(CaseData.Unknown(name), line)
            : value.Lines.Length == value.Rows
                ? value : value with { Lines = [.. Enumerable.Repeat(line, value.Rows)] };
    }

    private Matrix AssignPart(Matrix whole)
    {
        (int[] rows, int[] columns) = _expressions.Subscripts(whole);
        _scanner.Expect("=");
        Matrix part = _expressions.Evaluate(), changed = whole.Map(x => x);
        bool isVector = part.Values.Length == rows.Length * columns.Length
            && Math.Min(rows.Length, columns.Length) == 1 && Math.Min(part.Rows, part.Columns) == 1;
        if (!part.IsScalar && !isVector && (part.Rows, part.Columns) != (rows.Length, columns.Length))
        {
            throw _scanner.NotUnderstood();
        }

        for (int k = 0; k < rows.Length * columns.Length; k++)
        {
            changed[rows[k / columns.Length], columns[k % columns.Length]] = part.Values[part.IsScalar ? 0 : k];
        }

        return changed;
    }

    private void SkipStatement()
    {
        while (!_scanner.IsAtEndOfStatement)
        {
            _scanner.SkipTerm();
        }
    }

    // Passes over the statements of a branch that is not taken. True if it ends at an else.
    private bool SkipBlock()
    {
        for (int depth = 0; _scanner.IsAtEndOfStatement && _scanner.Current != '\0'; SkipStatement())
        {
            _scanner.Advance();
            string? word = _scanner.TakeName();
            if (depth == 0 && word is "end" or "endif" or "else" or "elseif")
            {
                return word == "elseif" ? throw _scanner.NotUnderstood() : word == "else";
            }

            depth += word is "if" or "for" or "while" or "switch" or "try" ? 1
                : word is "end" or "endif" or "endfor" or "endwhile" ? -1
                : 0;
        }

        throw _scanner.NotUnderstood();
    }
}
