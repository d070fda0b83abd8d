using Qmr.Fast.Grids.Reading.Matpower;

namespace Qmr.Fast.Grids.Tests;

public class MatpowerTests : GridTestBase
{
    private const string Feeder = """
        function mpc = feeder
        %FEEDER  In ohms and kilowatts, with 'quotes' and [brackets in its comments.
        %{
        mpc.baseMVA = 1;
        %}
        mpc.version = '2';
        mpc.baseMVA = 50/3;
        mpc.bus = [ %% (in kW)
            10  3  0     0    0  0     1  1  0  12/sqrt(3)  1  1.1  0.9
            20, 1, 100, 60,   0, 1.5e-1, 1, 1, 0, 12 / sqrt(3), 1, 1.1, .9;
            35  1  90   -40   0  -2^-1 1  1  0  12/sqrt(3) ...
                1  Inf  0.9;
        ];
        mpc.gen = [10 0 0 10 -10 1 100 1 10 0];
        mpc.branch = [
            10  20  0.0922  0.0470  0  0  0  0  0     0   1  -360  360;
            20  35  1 - 0.5 2.5D-1  0  0  0  0  0.98  30  1  -360  360;
        ];
        mpc.gencost = [2 0 0 3 0 20 0];
        mpc.bus_name = { 'One % }'; 'Two''s'; "Three" };
        mpc.reserves.zones = [1 1];
        [PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
            VA, BASE_KV, ZONE, VMAX, VMIN, LAM_P, LAM_Q, MU_VMAX, MU_VMIN] = idx_bus;
        [F_BUS, T_BUS, BR_R, BR_X, BR_B] = idx_brch;
        Vbase = mpc.bus(1, BASE_KV) * 1e3;      %% in Volts
        Sbase = mpc.baseMVA * 1e6;
        mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
        mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
        pf = 0.85;
        mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));
        mpc.bus(2:end, GS) = [1 -2]' .* mpc.bus(2:end, PD).^2;
        mpc.branch = [mpc.branch; 10 35 1 1 0 0 0 0 0 0 0 -360 360];
        fixed = 0;
        if fixed
            k = find(isinf(mpc.gen(:, 4)) & ...
                     isinf(mpc.gen(end, 5)));
            if k, mpc.gen(k, 9) = 0; end
        else
            mpc.gen(1, 6) = 1.01;
        end

        """;

    private const string Meters =
        "id,type,at,value,sigma\nv,vm,10,1,0.01\np,p,20,-1,0.1\nq,q,20,0,0.1\na,pt,2,-1,0.1\nb,qt,2,0,0.1\n";

    [Fact]
    public void AScriptGivesTheTablesThatOctaveGives()
    {
        Write("feeder.m", Feeder);
        Write("idx_bus.m", "function varargout = idx_bus\nvarargout = num2cell([1:4, 1:17]);\n");
        Write("idx_brch.m", "function varargout = idx_brch\nvarargout = num2cell(1:5);\n");
        string printed = ExternalProgram.Octave(
            """
            mpc = feeder; printf('%.17g ', mpc.baseMVA, mpc.bus', mpc.gen', mpc.branch');
            save -v7 struct.mat mpc; other = mpc; save -v6 named.mat other; save -v7 loose.mat -struct mpc baseMVA bus gen branch;
            mpc.tcsc = [1 2]; save -v7 unknown.mat mpc; mpc.tcsc = []; mpc.branch(2, 2) = 9; save -v7 broken.mat mpc
            """,
            Folder.Root);
        CaseData data =
            CaseScript.Run("feeder.m", string.Concat(Feeder.Split('\n').Select(line => $"{line.Trim()}\n")));
        Assert.Equal(
            printed.Trim().Replace("Inf", "Infinity").Split(' ').Select(word => double.Parse(word, null)),
            CaseData.Read[..4].SelectMany(field => data.Fields[field].Values),
            (a, b) => a == b || Math.Abs(a - b) < 1e-15);

        string meters = Write("meters.csv", Meters);
        GridReport expected = Assess(PowerGrid.Read(Folder["feeder.m"], meters));
        Assert.Equal(["10", "20", "35"], Ids(expected, BusStatus.Estimated));
        Assert.All(["struct.mat", "named.mat", "loose.mat"], name =>
            Assert.InRange(
                Distance(Assess(PowerGrid.Read(Folder[name], meters)), expected.Buses.Select(bus => bus.Voltage)), 0,
                1e-12));
        AssertRefused(
            () => PowerGrid.Read(Folder["unknown.mat"], meters), "unknown.mat", "variable mpc.tcsc", "not understood");
        AssertRefused(() => PowerGrid.Read(Folder["broken.mat"], meters), "broken.mat", "row 2 of branch", "bus 9");
    }

    [Fact]
    public void TheFirstVersionOfTheFormatIsRead()
    {
        PlainGrid grid = PlainGrid.Chain(3);
        string text =
            grid.Case.Replace("mpc = plain", "[baseMVA, bus, gen, branch] = plain").Replace("mpc.", "") + "\nreturn;";
        GridReport report =
            Assess(PowerGrid.Read(Write("old.m", text), Write("meters.csv", PlainGrid.Table(grid.Full()))));
        Assert.InRange(Distance(report, grid.Voltages), 0, 1e-9);
    }

    [Theory]
    [InlineData("pf = 0.85;", "mpc = scale_load(2, mpc);", 29, "'mpc = scale_load(2, mpc);' is not understood")]
    [InlineData("pf = 0.85;", "mpc.branch(2, :) = [];", 29, "is not understood")]
    [InlineData("pf = 0.85;", "for k = 1:2", 29, "'for k = 1:2' is not understood")]
    [InlineData("pf = 0.85;", "eval('x');", 29, "is not understood")]
    [InlineData("pf = 0.85;", "mpc.bus(:, 3) = round(mpc.bus(:, 3));", 29, "round is not understood")]
    [InlineData("pf = 0.85;", "mpc.switch = [1 2 1];", 29, "mpc.switch is not understood")]
    [InlineData("pf = 0.85;", "mpc.bus(4, 1) = 1;", 29, "index 4 is not within 1 to 3")]
    [InlineData("if fixed", "if fixed == 0", 34, "is not understood")]
    [InlineData("0.0922  0.0470", "0  0", 16, "branch 1 has zero impedance")]
    [InlineData("0.0922  0.0470", "NaN  1", 16, "r in row 1 of branch is NaN")]
    [InlineData("0.0922  0.0470", "1+2i  1", 16, "'2i' is not a real number")]
    [InlineData("20  35  1", "20  36  1", 17, "branch 2 is at bus 36")]
    [InlineData("0.98  30  1", "0.98  1", 17, "this row has 12 cells")]
    [InlineData("35  1  90", "20  1  90", 11, "bus 20 is already in row 2")]
    [InlineData("= 50/3", "= -1", 7, "baseMVA must be")]
    public void WhatIsWrongOrNotUnderstoodIsRefusedByLine(string part, string replacement, int line, string cause) =>
        AssertRefused(
        () => PowerGrid.Read(Write("bad.m", Feeder.Replace(part, replacement)), Write("meters.csv", Meters)), "bad.m",
            $"line {line}", cause);

    [Fact]
    public void ACaseCutAnywhereIsReadOrRefused()
    {
        string meters = Write("meters.csv", Meters);
        for (int length = 0; length < Feeder.Length; length += 3)
        {
            Exception fault = Record.Exception(() => PowerGrid.Read(Write("cut.m", Feeder[..length]), meters));
            Assert.True(fault is null or IO.DataFileException, $"{length}: {fault}");
        }
    }
}
