using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class PrunedSweepTests
{
    private static readonly PieceContext Context = new(1, 1L << 30, CancellationToken.None);

    /// <summary>From depths at which nearly everything is left out, in either direction or both, to one at which nothing is.</summary>
    private static readonly PruningDepth[] Depths =
        [new(0.3, 0.1), new(0.03, 0), new(0, 0.03), new(1e-3, 1e-3), new(1e-6, 1e-5), new(1e-9, 1e-12), new(0, 0)];

    /// <summary>Checks the bounds of passes in a narrow order, both ways, and where that is affordable in a random one.</summary>
    internal static void AssertEveryDepthHolds(Problem problem, Chance truth, int seed)
    {
        var narrow = NarrowOrder.Find(problem, attempt: Math.Abs(seed % 5), steps: 0, default);
        int[] shuffled = [.. narrow.Links];
        new Random(seed).Shuffle(shuffled);
        int[][] orders = [narrow.Links, narrow.Reversed().Links, problem.Links.Length <= 14 ? shuffled : null];
        foreach (int[] order in orders.OfType<int[]>())
        {
            foreach (PruningDepth depth in problem.Links.Length <= 30 ? Depths : Depths[..^1])
            {
                PrunedPass pass = Pass(problem, order, depth);
                AssertHolds(truth, pass, problem);
                Assert.Equal(1, pass.Seen.Works + pass.Seen.Fails, 1e-12);
                if (depth == Depths[^1])
                    Assert.Equal(0, pass.Doubt);
            }
        }
    }

    [Fact]
    public void Its_bounds_hold_the_value_from_enumeration_at_every_depth() => RandomNetworks.Any.ForAll(300, trial =>
    {
        var truth = new Enumeration(trial.Network, trial.Demand);
        Problem problem = Prepare(trial.Network, trial.Demand);
        AssertEveryDepthHolds(problem, new(truth.Reliability, truth.Unreliability), trial.Seed);
        AssertEveryDepthHolds(Reduction.Apply(problem), new(truth.Reliability, truth.Unreliability), trial.Seed);
    });

    /// <summary>With skewed probabilities the floor drops parts of tails, and meshes give entries their neighbours.</summary>
    [Fact]
    public void Its_bounds_hold_the_value_from_the_dense_sweep_on_skewed_meshes() => Gen.Int[0, int.MaxValue].ForAll(1000, CheckSkewedMesh);

    /// <summary>Here a side is left out for a neighbour at a link's middle state, and must come back at the top one.</summary>
    [Fact]
    public void States_lead_to_one_table_only_where_no_neighbour_tells_them_apart() => CheckSkewedMesh(1406359884);

    /// <summary>Here two nodes are joined only to each other, so they are an island in every cut.</summary>
    [Fact]
    public void A_part_that_is_joined_to_neither_terminal_changes_nothing() => CheckSkewedMesh(2034360421);

    /// <summary>Where failures are rare they seldom overlap, so a bound fails if any likely cut is wrongly left out.</summary>
    [Fact]
    public void Its_bounds_hold_the_value_from_the_dense_sweep_where_failures_are_rare() => Gen.Int[0, int.MaxValue].ForAll(80, seed =>
    {
        var random = new Random(seed);
        Network grid = Grids.Make(3, 6);
        string[] nodes = [.. grid.NodeNames()];
        random.Shuffle(nodes);
        var network = new Network
        {
            Edges = [.. grid.Edges.Select(edge => edge with { Probabilities = States(), Directed = random.Next(4) == 0 })],
            Nodes = [.. nodes[^random.Next(4)..].Select(node => new Component(node, [0, 1, 2, 9], States()))],
            Sources = [.. nodes[..random.Next(1, 3)].Select(Limited)],
            Sinks = [.. nodes[2..random.Next(3, 7)].Select(Limited)],
        };
        Problem problem = Prepare(network, random.Next(1, 5));
        Chance truth = FrontierSweep.Evaluate(Reduction.Apply(problem), Context);
        AssertEveryDepthHolds(random.Next(2) == 0 ? problem : Reduction.Apply(problem), truth, seed);

        Terminal Limited(string node) => new(node, random.Next(2) == 0 ? null : random.Next(1, 4));

        double[] States()
        {
            double q = Math.Pow(10, -1.5 - (3 * random.NextDouble()));
            return [q, q, q, 1 - (3 * q)];
        }
    });

    [Theory]
    [InlineData(1L)]
    [InlineData(1L << 31)]
    [InlineData(1L << 58)]
    public void Entries_of_every_size_give_the_same_answer(long unit)
    {
        Problem grid = Prepare(Grids.Make(4, 4), 3);
        Link[] scaled = [.. grid.Links.Select(link => link with { Capacities = [.. link.Capacities.Select(capacity => capacity * unit)] })];
        Problem problem = grid with { Links = scaled, Demand = 3 * unit };
        PrunedPass pass = Pass(problem, Order(problem), new(0, 0));
        Assert.Equal(BoundsTests.Fails("grid-4x4", 3), pass.Seen.Fails, 1e-14);
    }

    [Fact]
    public void Links_with_many_states_are_bounded()
    {
        // Two equally likely capacities from 0 to 99 add up to less than 30 in 30 × 31 / 2 of 10,000 ways.
        long[] capacities = [.. Enumerable.Range(0, 100).Select(state => (long)state)];
        Link link = new([new Arc(Problem.Source, Problem.Sink)], capacities, [.. Enumerable.Repeat(0.01, 100)]);
        AssertEveryDepthHolds(new Problem(2, [link, link], 30), new(1 - 0.0465, 0.0465), seed: 1);
    }

    [Fact]
    public void A_tiny_reliability_keeps_its_digits()
    {
        // Demand 6 needs all six edges at the corners at their top, and more besides.
        Problem problem = Prepare(Grids.Make(4, 4, [0.5, 0.3, 0.199, 0.001]), 6);
        Chance truth = FrontierSweep.Evaluate(problem, Context);
        ReliabilityBounds bounds = Pass(problem, Order(problem), new(1e-9 * truth.Works, 0)).Bounds(1e-13);
        Assert.InRange(truth.Works, 0, 1e-13);
        Assert.InRange(truth.Works, bounds.WorksLow, bounds.WorksHigh);
        Assert.InRange(bounds.RelativeGap, 0, 1e-4);
    }

    [Fact]
    public void Gives_the_same_bits_on_any_number_of_threads_and_in_any_memory()
    {
        Problem problem = Prepare(Grids.Make(9, 9), 4);
        var search = new PrunedSearch(problem, null, Order(problem), new(1e-11, 1e-9), double.PositiveInfinity);
        PrunedPass alone = search.TryPass(Context, out _);
        Assert.InRange(alone.Tables, 200_000, long.MaxValue);
        Assert.Equal(alone, search.TryPass(Context with { Threads = 5 }, out _));
        Assert.Equal(alone, search.TryPass(Context with { Threads = 2, Memory = 40 << 20 }, out _));
    }

    [Fact]
    public void Stops_at_its_memory_and_at_its_steps()
    {
        Problem problem = Prepare(Grids.Make(9, 9), 4);
        var search = new PrunedSearch(problem, null, Order(problem), new(1e-14, 1e-9), double.PositiveInfinity);
        Assert.Contains("8 MB", Assert.Throws<LimitException>(() => search.TryPass(Context with { Memory = 8 << 20 }, out _)).Message);
        Assert.Null((search with { MaxSteps = 1e7 }).TryPass(Context, out bool hasTails));
        Assert.True(hasTails);
    }

    [Fact]
    public void The_backward_pass_alone_bounds_Q_in_any_order() => RandomNetworks.Any.ForAll(150, trial =>
    {
        double truth = new Enumeration(trial.Network, trial.Demand).Unreliability;
        Problem problem = Prepare(trial.Network, trial.Demand);
        int[] order = Arrays.Range(problem.Links.Length);
        foreach (double slack in new[] { 0, 0.2, 5 })
        {
            new Random(trial.Seed).Shuffle(order);
            CutTails tails = new BackwardPass(Floor: slack / 50) { Slack = slack }.Run(new CutSchedule(problem, order), Context);
            Assert.InRange(tails.UnreliabilityBound, truth - 1e-13, 1);
        }
    });

    [Fact]
    public void The_sum_over_a_ladders_cuts_counts_no_island()
    {
        // From corner to corner, a minimal cut of a ladder parts each rail once, or one rail at a terminal, and the rungs between.
        const int rungs = 30;
        const double q = 0.01;
        double minimal = (from a in Enumerable.Range(1, rungs)
                          from b in Enumerable.Range(0, rungs)
                          select Math.Pow(q, (a < rungs ? 1 : 0) + (b > 0 ? 1 : 0) + Math.Abs(a - b))).Sum();
        Problem ladder = Prepare(Grids.Make(2, rungs, [q, 1 - q]), 1);
        CutTails tails = new BackwardPass(Floor: 0).Run(new CutSchedule(ladder, Order(ladder)), Context);
        Assert.InRange(tails.SumOverCuts, minimal * (1 - 1e-12), minimal * 1.001);
    }

    [Fact]
    public void The_backward_pass_lists_few_of_the_sides_of_a_wide_and_reliable_network()
    {
        Problem problem = Prepare(Grids.Make(20, 20, Grids.Rare), 3);
        var schedule = new CutSchedule(problem, Order(problem));
        CutTails tails = new BackwardPass(Floor: 1e-17).Run(schedule, Context);
        Assert.InRange(schedule.Width, 19, 21);
        Assert.InRange(tails.Layers.Max(layer => layer.Count), 1, (1 << schedule.Width) / 100);
        // Rare failures are almost all at the corners, which every large grid has alike.
        Assert.Equal(1, tails.UnreliabilityBound / BoundsTests.Fails("grid-5x5-rare", 3), 0.01);
    }

    private static void CheckSkewedMesh(int seed)
    {
        var random = new Random(seed);
        int nodes = random.Next(4, 9);
        Link[] links = [.. Enumerable.Range(0, random.Next(nodes, 2 * nodes)).Select(_ => RandomLink())];
        var problem = new Problem(nodes, links, Demand: random.Next(1, 7));
        AssertEveryDepthHolds(problem, FrontierSweep.Evaluate(Reduction.Apply(problem), Context), seed);

        Link RandomLink()
        {
            int[] ends = [Problem.Source, .. Enumerable.Range(2, nodes - 2), Problem.Sink];
            int tail = random.Next(nodes - 1), head = random.Next(tail + 1, nodes);
            bool isInner = tail > 0 && head < nodes - 1;
            long[] capacities = [.. Enumerable.Range(0, random.Next(1, 5)).Select(_ => (long)random.Next(8)).Distinct().Order()];
            double ratio = Math.Pow(10, -2 * random.NextDouble());
            double[] weights = [.. capacities.Select((_, state) => Math.Pow(ratio, capacities.Length - 1 - state))];
            Arc arc = new(ends[tail], ends[head], Undirected: isInner && random.Next(3) > 0);
            return new([arc], capacities, [.. weights.Select(weight => weight / weights.Sum())]);
        }
    }

    private static Problem Prepare(Network network, decimal demand) => new PreparedNetwork(network).At(Demand.Of(demand));

    private static int[] Order(Problem problem) => NarrowOrder.Find(problem, attempt: 0, steps: 1e6, default).Links;

    private static PrunedPass Pass(Problem problem, int[] order, PruningDepth depth) =>
        new PrunedSearch(problem, null, order, depth, double.PositiveInfinity).TryPass(Context, out _);

    /// <summary>The reference is allowed its own rounding, which is relative and so hides no lost cut.</summary>
    private static void AssertHolds(Chance truth, PrunedPass pass, Problem problem)
    {
        ReliabilityBounds bounds = pass.Bounds(RoundingError.OfReading(problem, problem) + PrunedSweep.RoundingErrorOf(problem));
        Assert.InRange(truth.Fails, bounds.FailsLow * (1 - 1e-12), bounds.FailsHigh * (1 + 1e-12));
        Assert.InRange(truth.Works, bounds.WorksLow * (1 - 1e-12), bounds.WorksHigh * (1 + 1e-12));
    }
}
