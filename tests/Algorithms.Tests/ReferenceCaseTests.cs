using System.Globalization;
using System.Numerics;
using System.Text.Json;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Paths;
using Flowrel.Problems;

namespace Flowrel.Tests;

/// <summary>Runs every level of every reference case through every method that can finish it within seconds.</summary>
/// <remarks>
/// What a method can finish is judged by the size of the level, never by the clock. A new method in a table fails here until it has
/// said how large a level it takes. The d-MCs of the cases are in <see cref="CutsTests"/>.
/// </remarks>
public class ReferenceCaseTests
{
    /// <summary>The d-MPs of a longer network are too many for any method that visits them, and slow even to count.</summary>
    private const int MostEdgesToCount = 40;

    public static IEnumerable<object[]> Exact => Pairs(ReliabilityMethods.Table, (method, level) => method switch
    {
        "auto" or "frontier" => true,
        "pruned" => level.StateVectors <= 1e15,
        "enumeration" => level.StateVectors <= 2e7,
        "inclusion-exclusion" => level.Paths <= 24,
        "sdp" => level.Paths <= 10_000,
        "ssd" or "rsdp" or "ssd-paths" => level.Paths <= 35_000,
        "diagram" => level.Paths <= 1_100_000,
        _ => throw new NotSupportedException($"Say which cases {method} can finish."),
    });

    public static IEnumerable<object[]> Bounding => Pairs(BoundsRefinement.Methods, (_, _) => true);

    public static IEnumerable<object[]> Sampling => Pairs(EstimateMethods.Table, (_, _) => true);

    public static IEnumerable<object[]> Counting => Pairs(PathMethods.Table, (method, level) => method switch
    {
        _ when level.KnownPaths is null => false,
        "auto" or "flows" or "diagram" => true,
        "qualified" => level.Paths <= 1_100_000,
        "recursive" => level.Paths <= 35_000,
        "decomposition" => level.Paths <= 5000,
        "flow-vectors" => level.Paths <= 35_000 && (level.Network.Edges.Count < 20 || level.Demand[0] <= 3),
        _ => throw new NotSupportedException($"Say which cases {method} can finish."),
    });

    [Theory]
    [MemberData(nameof(Exact))]
    public void Exact_methods_give_the_reference(string name, int index, string method)
    {
        var reference = new Reference(name, index);
        var request = new ReliabilityRequest { Method = method, Time = 3600, Digits = method == "pruned" ? 15 : null };
        ReliabilityLevel level = reference.Network.Analyze(reference.Ask(request)).Levels[0];
        Assert.True(level.Exact);
        Assert.Equal(reference.Reliability, level.Reliability, 1e-12);
        if (reference.Unreliability is { } fails)
            Assert.Equal(1, level.Unreliability / fails, 1e-9);
    }

    [Theory]
    [MemberData(nameof(Bounding))]
    public void Bounds_hold_the_reference(string name, int index, string method)
    {
        var reference = new Reference(name, index);
        BoundsLevel level =
            PieceLimitedDriver.Analyze(reference.Network, reference.Ask(new BoundsRequest { Method = method }), pieces: 6).Levels[0];
        Assert.True(level.Upper - level.Lower < 1, "Nothing was proven.");
        reference.AssertWithin(level.UnreliabilityLower, level.UnreliabilityUpper);
    }

    [Theory]
    [MemberData(nameof(Sampling))]
    public void Intervals_hold_the_reference(string name, int index, string method)
    {
        var reference = new Reference(name, index);
        var request = new EstimateRequest { Method = method, Samples = 4000, Confidence = 0.9999, Seed = 1 };
        EstimateLevel level = reference.Network.Analyze(reference.Ask(request)).Levels[0];
        Assert.InRange(level.Upper - level.Lower, 0, 0.1);
        reference.AssertWithin(level.UnreliabilityLower, level.UnreliabilityUpper);
    }

    [Theory]
    [MemberData(nameof(Counting))]
    public void Searches_count_the_reference(string name, int index, string method)
    {
        var reference = new Reference(name, index);
        VectorsResult result = reference.Network.Analyze(reference.Ask(new PathsRequest { Method = method, Count = true }));
        Assert.Equal(reference.KnownPaths, result.Levels[0].Count);
    }

    private static IEnumerable<object[]> Pairs(MethodTable table, Func<string, Reference, bool> canFinish) =>
        from name in Cases.Names
        from index in Enumerable.Range(0, Cases.Levels(name).Count())
        let level = new Reference(name, index)
        from method in table.Names.Append("auto")
        where table.Takes(table.Chosen(method), Features.Declared(level.Network)) && canFinish(method, level)
        select new object[] { name, index, method };

    /// <summary>One level of a case, with what is known of it.</summary>
    private sealed class Reference(string name, int index)
    {
        private readonly JsonElement level = Cases.Levels(name).ElementAt(index);
        private BigInteger? counted;

        public Network Network { get; } = Cases.Load(name);

        public decimal[] Demand => level.GetProperty("demand") is { ValueKind: JsonValueKind.Array } amounts
            ? amounts.Deserialize<decimal[]>()
            : [level.GetProperty("demand").GetDecimal()];

        public double Reliability => level.GetProperty("reliability").GetDouble();

        public double? Unreliability => level.TryGetProperty("unreliability", out JsonElement fails) ? fails.GetDouble() : null;

        public double StateVectors => Network.Components().Aggregate(1.0, (product, component) => product * component.Capacities.Count);

        /// <summary>The number of d-MPs, where the reference gives it.</summary>
        public BigInteger? KnownPaths
        {
            get
            {
                if (level.TryGetProperty("count", out JsonElement count))
                    return BigInteger.Parse(count.GetRawText(), CultureInfo.InvariantCulture);
                return level.TryGetProperty("paths", out JsonElement paths) ? paths.GetArrayLength() : null;
            }
        }

        /// <summary>The number of d-MPs, which only decides what is run. Null where they are sure to be far too many.</summary>
        public BigInteger? Paths => KnownPaths ?? (Network.Edges.Count > MostEdgesToCount ? null : Count());

        public Request<TResult> Ask<TResult>(Request<TResult> request)
            where TResult : Result => Demand.Length > 1 ? request with { Commodities = Demand } : request with { Demands = Demand };

        /// <summary>Where the reference gives Q it has nine digits or more, and otherwise R has twelve places.</summary>
        public void AssertWithin(double lower, double upper)
        {
            double fails = Unreliability ?? 1 - Reliability;
            double slack = Unreliability is null ? 1e-12 : 1e-9 * fails;
            Assert.InRange(fails, lower - slack, upper + slack);
        }

        private BigInteger Count() => counted ??= Network.Analyze(Ask(new PathsRequest { Count = true })).Levels[0].Count;
    }
}
