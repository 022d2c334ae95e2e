using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class EstimateTests
{
    public static TheoryData<string> Methods => ["auto", .. EstimateMethods.Table.Names];

    [Fact]
    public void A_repaired_flow_judges_each_sample_as_a_maximum_flow_does() => RandomNetworks.Any.ForAll(200, trial =>
    {
        Problem problem = new PreparedNetwork(trial.Network).At(Demand.Of(trial.Demand));
        Witness witness = InitialFlowCache.CreateWitness(problem, default);
        var sampler = StateSampler.Of(problem);
        var flow = new MaxFlow(problem);
        var states = new ushort[problem.Links.Length];
        for (int sample = 0; sample < 100; sample++)
        {
            RandomStream stream = RandomStream.Seeded(trial.Seed).Fork(sample);
            sampler.Fill(stream, states);
            for (int link = 0; link < states.Length; link++)
                flow.SetCapacity(link, problem.Links[link].Capacities[states[link]]);
            Assert.Equal(flow.Augment(problem.Demand) >= problem.Demand, witness?.Carries(stream, witness.Pivots()) ?? false);
        }
    });

    [Fact]
    public void States_are_drawn_by_inversion_and_never_impossible()
    {
        var sampler = new StateSampler([[1], [0, 0.25, 0, 0.5, 0.25, 0]]);
        double[] uniforms = [0, 0.249, 0.25, 0.749, 0.75, Math.BitDecrement(1)];
        Assert.Equal([1, 1, 3, 3, 4, 4], uniforms.Select(uniform => sampler.Draw(1, uniform)));
        Assert.Equal([3, 3, 3, 4, 4, 4], uniforms.Select(uniform => sampler.Draw(1, uniform, 2, 5)));
    }

    [Theory]
    [InlineData(0, 10, 0, 0.3084971)]
    [InlineData(5, 20, 0.0865715, 0.4910459)]
    [InlineData(20, 20, 0.8315665, 1)]
    [InlineData(10, 1_000_000_000_000, 4.795389e-12, 1.839036e-11)]
    public void The_binomial_interval_is_the_tabulated_one(long failures, long trials, double low, double high)
    {
        (double Low, double High) found = ConfidenceIntervals.Binomial(failures, trials, 0.95);
        Assert.Equal(low, found.Low, 1e-6 * low);
        Assert.Equal(high, found.High, 1e-6 * high);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Agree_with_enumeration(string method) => RandomNetworks.Any.ForAll(60, trial => AssertCovers(
        new Enumeration(trial.Network, trial.Demand), trial.Network,
            new() { Method = method, Demands = [trial.Demand], Seed = trial.Seed }));

    [Theory]
    [MemberData(nameof(Methods))]
    public void Agree_with_enumeration_on_commodities_and_budgets(string method) =>
        RandomTraffic.Any.ForAll(
            30, trial => AssertCovers(trial.Enumerate(), trial.Network, new() { Method = method, Seed = trial.Seed }));

    [Fact]
    public void Tilting_agrees_with_enumeration() => RandomNetworks.Any.ForAll(100, trial =>
    {
        double truth = new Enumeration(trial.Network, trial.Demand).Unreliability;
        if (truth is < 1e-12 or > 1 - 1e-12)
            return;
        ReliabilityAnswer estimate =
            Run(samples => new TiltedEstimator(samples), trial.Network, trial.Demand, new(null, 8000, 1 - 1e-6), trial.Seed);
        Assert.InRange(truth, estimate.Interval.FailsLow, estimate.Interval.FailsHigh);
    });

    /// <summary>In 200 runs, an interval that covers 95% does so from 180 to 198 times, but for one chance in five hundred.</summary>
    [Theory]
    [InlineData("crude", 0.05, 3)]
    [InlineData("stratified", 0.02, 1)]
    [InlineData("stratified", 7e-6, 1)]
    [InlineData("cuts", 0.02, 2)]
    [InlineData("tilted", 1e-3, 3)]
    [InlineData("tilted", 7e-6, 1)]
    public void Intervals_cover_about_as_often_as_they_say(string sampler, double down, int demand)
    {
        // At demand 1 and 7e-6, Q is 1e-10.
        Network grid = Grids.Make(3, 4, [down, 2 * down, 4 * down, 1 - (7 * down)]);
        double truth = grid.Analyze(new ReliabilityRequest { Method = "frontier", Demands = [demand] }).Levels[0].Unreliability;
        Func<LevelSamples, Estimator> make = sampler switch
        {
            "crude" => samples => new CrudeEstimator(samples),
            "cuts" => samples => new CutDrawEstimator(samples),
            "tilted" => samples => new TiltedEstimator(samples),
            _ => samples => new StratifiedEstimator(samples),
        };
        ReliabilityAnswer[] runs = [.. Enumerable.Range(0, 200).Select(seed => Run(make, grid, demand, new(null, 3000, 0.95), seed))];
        int covering = runs.Count(run => run.Interval.FailsLow <= truth && truth <= run.Interval.FailsHigh);
        double spread = Math.Sqrt(runs.Average(run => Math.Pow(run.Value.Fails - truth, 2)));
        double claimed = runs.Average(run => run.StandardError);
        Assert.InRange(covering, 180, 198);
        Assert.InRange(spread / claimed, 0.82, 1.18);
        Assert.Equal(truth, runs.Average(run => run.Value.Fails), 4 * claimed / Math.Sqrt(runs.Length));
    }

    [Fact]
    public void With_no_failure_seen_the_interval_still_holds()
    {
        var request = new EstimateRequest { Method = "crude", Demands = [3], Samples = 1000, Seed = 1 };
        EstimateLevel level = Grids.Make(5, 5, Grids.Rare).Analyze(request).Levels[0];
        Assert.Equal((0, 1, 1000, "samples"), (level.Unreliability, level.Upper, level.Samples, level.StoppedBy));
        Assert.Equal(Math.Pow(0.025, 1.0 / 1000), level.Lower, 1e-9);
        Assert.True(level.StandardError > 0);
    }

    [Fact]
    public void Rare_failure_is_found_to_one_percent()
    {
        EstimateResult result = WireDriver.Analyze(Grids.Make(5, 5, Grids.Rare), new EstimateRequest { Demands = [3], Seed = 1 });
        EstimateLevel level = result.Levels[0];
        Assert.Equal(("importance", "relative-error"), (result.Method, level.StoppedBy));
        Assert.InRange(level.StandardError, 0, 0.01 * level.Unreliability);
        Assert.Equal(BoundsTests.Fails("grid-5x5-rare", 3), level.Unreliability, 4 * level.StandardError);
    }

    /// <summary>
    /// Failure needs many small losses at once, or one very rare one; a tilt towards the first alone would miss the second.
    /// </summary>
    [Fact]
    public void A_rare_single_fault_is_not_lost_beside_a_large_cut()
    {
        const int units = 60, demand = 40;
        const double down = 0.05, fault = 1e-12;
        var plant = new Network
        {
            Edges =
            [
                .. Enumerable.Range(0, units).SelectMany(unit => (Edge[])[
                    new($"unit {unit}", "fuel", $"bus {unit}", [0, 1], [down, 1 - down], Directed: true),
                    new($"ring {unit}", $"bus {unit}", $"bus {(unit + 1) % units}", [units], [1], Directed: true),
                    new($"tie {unit}", $"bus {unit}", "hub", [2], [1], Directed: true)]),
                new("line", "hub", "town", [0, units], [fault, 1 - fault]),
            ],
            Sources = [new("fuel")],
            Sinks = [new("town")],
        };
        double truth = fault + Enumerable.Range(units - demand + 1, demand)
            .Sum(lost => MathNet.Numerics.Distributions.Binomial.PMF(down, units, lost));
        EstimateLevel level = plant.Analyze(new EstimateRequest { Demands = [demand], RelativeError = 0.02, Seed = 1 }).Levels[0];
        Assert.Equal("cuts", level.Sampler);
        Assert.Equal(truth, level.Unreliability, 4 * level.StandardError);
    }

    /// <summary>A tenth of Q comes from some 150 equal cuts across a strip, of which a short list holds too few to show it.</summary>
    [Fact]
    public void Many_unlikely_cuts_are_not_lost_beside_a_likely_one()
    {
        const int columns = 150;
        Network strip = Grids.Make(3, columns, [1e-4, 1 - 1e-4]);
        strip = strip with
        {
            Edges =
            [
                .. strip.Edges,
                .. Enumerable.Range(0, 3).Select(row => new Edge($"tie {row}", $"{row}.{columns - 1}", "hub", [1], [1])),
                new("line", "hub", "town", [0, 1], [1.3e-9, 1 - 1.3e-9]),
            ],
            Sources = [new("0.0"), new("1.0"), new("2.0")],
            Sinks = [new("town")],
        };
        double truth = strip.Analyze(new ReliabilityRequest { Method = "frontier", Demands = [1] }).Levels[0].Unreliability;
        EstimateLevel level = strip.Analyze(new EstimateRequest { Demands = [1], RelativeError = 0.015, Seed = 1 }).Levels[0];
        Assert.Equal("cuts", level.Sampler);
        Assert.Equal(truth, level.Unreliability, 3 * level.StandardError);
    }

    [Theory]
    [InlineData("crude", 0.03)]
    [InlineData("importance", 0.03)]
    [InlineData("importance", 0.001)]
    public void A_seed_fixes_the_bits_anywhere(string method, double down)
    {
        Network grid = Grids.Make(7, 7, [down, 2 * down, 4 * down, 1 - (7 * down)]);
        var request = new EstimateRequest { Method = method, Demands = [2], Samples = 100_000, Seed = 5 };
        EstimateLevel level = grid.Analyze(request with { Threads = 3 }).Levels[0];
        Assert.Equal(level, WireDriver.Analyze(grid, request).Levels[0]);
        Assert.NotEqual(level.Unreliability, grid.Analyze(request with { Seed = 6 }).Levels[0].Unreliability);
    }

    [Fact]
    public void A_drawn_seed_gives_the_result_again()
    {
        var request = new EstimateRequest { Samples = 2000 };
        EstimateResult first = Grids.Make(3, 3).Analyze(request);
        Assert.Equal(first.Levels, Grids.Make(3, 3).Analyze(request with { Seed = first.Seed }).Levels);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Are_kept_when_cancelled(string method)
    {
        using var stop = new CancellationTokenSource();
        var watcher = new BoundsTests.Watcher(progress =>
        {
            if (progress.Fraction > 1e-6)
                stop.Cancel();
        });
        var request = new EstimateRequest { Method = method, Demands = [3], Samples = 10_000_000_000, Confidence = 0.9999, Seed = 1 };
        EstimateLevel level = Grids.Make(5, 5).Analyze(request, watcher, cancellation: stop.Token).Levels[0];
        Assert.Equal("cancelled", level.StoppedBy);
        Assert.InRange(BoundsTests.Fails("grid-5x5", 3), level.UnreliabilityLower, level.UnreliabilityUpper);
        Assert.InRange(level.Upper - level.Lower, 0, 0.05);
    }

    [Fact]
    public void Refuse_settings_out_of_range()
    {
        (EstimateRequest, string)[] wrong =
            [(new() { RelativeError = 0 }, "--relative-error"), (new() { Samples = 0 }, "--samples"),
                (new() { Confidence = 95 }, "--confidence")];
        foreach ((EstimateRequest request, string option) in wrong)
            Assert.StartsWith(option, Assert.Throws<InputException>(() => Grids.Make(2, 2).Analyze(request)).Message);
    }

    private static void AssertCovers(Enumeration truth, Network network, EstimateRequest request)
    {
        EstimateLevel level =
            WireDriver.Analyze(network, request with { Samples = 4000, Confidence = 1 - 1e-6 }, budget: 1e-3).Levels[0];
        Assert.InRange(truth.Unreliability, level.UnreliabilityLower - 1e-13, level.UnreliabilityUpper + 1e-13);
        Assert.InRange(level.Upper - level.Lower, 0, 0.09);
    }

    internal static ReliabilityAnswer Run(Func<LevelSamples, Estimator> make, Network network, decimal demand, SamplingGoal goal, int seed)
    {
        Estimator estimator = make(new LevelSamples(new PreparedNetwork(network).LevelsAt([Demand.Of(demand)])[0], goal, seed));
        Refinement.Run([estimator], new Session(new LocalDriver(1, 1L << 30, null, default), 1L << 30, null, default));
        return estimator.Answer;
    }
}
