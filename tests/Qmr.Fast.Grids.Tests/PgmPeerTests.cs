using System.Text.Json.Nodes;

namespace Qmr.Fast.Grids.Tests;

/// <summary>
/// Against PowerGridModel itself, on random networks with every component and noisy sensors of every kind.
/// </summary>
public class PgmPeerTests : GridTestBase
{
    private const int Networks = 24;

    private const string Script = """
        import sys
        import numpy as np
        from power_grid_model import PowerGridModel, initialize_array
        from power_grid_model.errors import PowerGridError
        from power_grid_model.utils import json_serialize_to_file

        def arrays(rows):
            data = {}
            for kind, items in rows.items():
                data[kind] = initialize_array("input", kind, len(items))
                for k, item in enumerate(items):
                    for name, value in item.items():
                        data[kind][name][k] = value
            return data

        for seed in range(int(sys.argv[1])):
            rng, rows, ids = np.random.default_rng(seed), {}, iter(range(1, 9999))
            def add(kind, **item):
                rows.setdefault(kind, []).append(dict(id=next(ids), **item))
                return rows[kind][-1]["id"]
            def ends(a, b, on=(1, 1)):
                return dict(from_node=a, to_node=b, from_status=on[0], to_status=on[1])
            def line(a, b, on=(1, 1)):
                add("line", **ends(a, b, on), r1=rng.uniform(.2, .5), x1=rng.uniform(.2, .5), c1=2e-6, tan1=.02)
            def taps(size, sides):
                sign = rng.choice([-1, 1])
                return dict(tap_side=rng.integers(sides), tap_pos=rng.integers(-6, 7), tap_min=-4 * sign,
                    tap_max=5 * sign, tap_nom=1, tap_size=size)
            n = [add("node", u_rated=u) for u in (110e3, 20e3, 10e3, 20e3, 20e3, 20e3, 400, 10e3, 6e3, 10e3, 10e3,
                20e3, 20e3, 20e3)]
            add("three_winding_transformer", node_1=n[0], node_2=n[1], node_3=n[2], status_1=1, status_2=1,
                status_3=seed % 4 != 3,
                u1=112e3, u2=21e3, u3=10.2e3, sn_1=60e6, sn_2=40e6, sn_3=15e6, uk_12=.1, uk_13=.08, uk_23=.03,
                pk_12=2e5, pk_13=6e4,
                pk_23=5e4, i0=.003, p0=3e4, winding_1=1, winding_2=1, winding_3=2, clock_12=2 * rng.integers(6),
                clock_13=2 * rng.integers(6) + 1, uk_12_min=.09, uk_12_max=.12, pk_13_min=5e4, **taps(100, 3))
            line(n[1], n[3]), line(n[3], n[4]), line(n[4], n[5]), line(n[5], n[1], (1, seed % 2)), line(n[2],
                n[7]), line(n[2], n[7])
            line(n[4], n[11], (0, 1)), line(n[12], n[13])
            add("transformer", **ends(n[4], n[6]), u1=20.5e3, u2=420, sn=1e6, uk=.06, pk=9e3, i0=.01, p0=1e3,
                winding_from=2,
                winding_to=1, clock=2 * rng.integers(6) + 1, uk_min=.05, uk_max=.075, pk_max=1e4, **taps(5, 2))
            add("generic_branch", **ends(n[7], n[8]), r1=.1, x1=.6, g1=1e-5, b1=-3e-5, k=1.02, theta=rng.uniform(-3, 3))
            line(n[7], n[9]) if seed % 3 else add("link", **ends(n[7], n[9]))
            add("generic_branch", **ends(n[10], n[9]), r1=.2, x1=.3, g1=0, b1=1e-4)
            add("source", node=n[0], status=1, u_ref=1.02), add("source", node=n[12], status=seed % 2, u_ref=.99)
            add("shunt", node=n[3], status=1, g1=1e-5, b1=1e-3), add("shunt", node=n[5], status=0, g1=0, b1=1e-3)
            for kind, k, on in [("sym_load", k, 1) for k in (3, 5, 5, 6, 8, 10, 13)] + [("sym_gen", 5, 1), ("sym_load",
                4, 0), ("asym_load", 9, 1)]:
                add(kind, node=n[k], status=on, type=0, p_specified=rng.uniform(1e5, 4e5), q_specified=rng.uniform(0,
                    1e5))
            true = PowerGridModel(arrays(rows)).calculate_power_flow()

            def power(row, terminal, end=""):
                phases, s = rng.choice([1, 3]), rng.uniform(2e3, 2e4, 2)
                sigmas = dict(power_sigma=s[0]) if rng.random() < .5 else dict(p_sigma=s[0] * rng.uniform(.5, 1,
                    phases).squeeze(), q_sigma=s[1])
                p, q = (row[part + end] / phases + 2e3 * rng.standard_normal(phases).squeeze() for part in "pq")
                add("asym_power_sensor" if phases > 1 else "sym_power_sensor", measured_object=row["id"],
                    measured_terminal_type=terminal,
                    p_measured=p, q_measured=q, **sigmas)
            for kind, terminal in (("sym_load", 4), ("asym_load", 4), ("sym_gen", 5), ("source", 2), ("shunt", 3)):
                for row in true[kind]:
                    for _ in range(rng.integers(1, 3)):
                        power(row, terminal)
            for kind in ("line", "transformer", "generic_branch"):
                for row, given in zip(true[kind], rows[kind]):
                    terminal = rng.integers(2)
                    if given["to_status"]:  # Its Newton-Raphson method passes over a sensor on a half-open branch.
                        power(row, terminal, ("_from", "_to")[terminal])
            for k in range(3):
                power(true["three_winding_transformer"][0], 6 + k, f"_{k + 1}")
            power(true["node"][5], 9)
            for k in (0, 3, 6, 8, 12):
                row, phases = true["node"][k], rng.choice([1, 3])
                u = max(row["u"], 1e3 if row["u"] == 0 else 0) / np.sqrt(phases)
                angle = dict(u_angle_measured=row["u_angle"] + .3 - 2 * np.pi / 3 * np.arange(phases).squeeze()) if k == 3 and seed % 5 > 2 else {}
                add("asym_voltage_sensor" if phases > 1 else "sym_voltage_sensor", measured_object=row["id"],
                    u_sigma=.004 * u,
                    u_measured=u * (1 + .004 * rng.standard_normal(phases).squeeze()), **angle)
            data = arrays(rows)
            try:
                found = PowerGridModel(data).calculate_state_estimation(calculation_method="newton_raphson",
                    error_tolerance=1e-10 if seed % 3 else 1e-8, max_iterations=99)
            except PowerGridError:  # It can fail across a link.
                continue
            print(seed)
            json_serialize_to_file(f"input{seed}.json", data, use_compact_list=seed % 2 == 0)
            json_serialize_to_file(f"output{seed}.json", {kind: rows for kind,
                rows in found.items() if "sensor" not in kind})
        """;

    [Fact]
    public void RandomNetworksInBothFormsAgree()
    {
        string python = Environment.GetEnvironmentVariable("QMR_PGM_PYTHON");
        Prerequisite.Require(python is not null, "A Python with power-grid-model, named by QMR_PGM_PYTHON,");
        (int status, string printed, string error) =
            ExternalProgram.Run(python, Folder.Root, "-c", Script, $"{Networks}");
        Assert.True(status == 0, error);
        string[] seeds = printed.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        Assert.InRange(seeds.Length, Networks - 4, Networks);
        Assert.All(seeds, seed =>
        {
            GridReport report = Assess(PowerGrid.Read(Folder[$"input{seed}.json"]));
            Assert.Equal(SolveStatus.Converged, report.Result.Status);
            JsonNode output = JsonNode.Parse(File.ReadAllText(Folder[$"output{seed}.json"]))["data"];
            PgmOutput.AssertMatches(
                report, output, 0, JsonNode.Parse("""{"default": 0.2, "u_.*": 1e-8, "i_.*": 1e-4}"""));
        });
    }
}
