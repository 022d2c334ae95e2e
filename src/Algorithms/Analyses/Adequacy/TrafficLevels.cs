using Flowrel.Methods.Losses;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Analyses;

/// <summary>The levels of a network with commodities, weights or a budget, each of which is a network of its own.</summary>
/// <remarks>Whole units round up, so neighbouring levels often have the same load. They form one <em>group</em>.</remarks>
internal sealed class TrafficLevels
{
    /// <summary>A rounded capacity keeps so many more decimals than the weights have, so that a component's states stay apart.</summary>
    private const int SpareDecimals = 6;

    /// <summary>The most decimals that a decimal holds.</summary>
    private const int MaxDecimals = 28;

    private readonly PeriodLevels levels;
    private readonly Network network;
    private readonly bool isWhole;
    private readonly int[] groupOfLevel;

    // For each group: its first level, and its demand.
    private readonly List<int> firstLevels = [];
    private readonly List<Demand> demands = [];

    /// <param name="demand">That of the request or the network, if either has one. It is not yet scaled.</param>
    public TrafficLevels(PeriodLevels levels, decimal? demand)
    {
        this.levels = levels;
        isWhole = TrafficScaling.IsWhole(levels.Network);
        network = WithDemand(levels.Network, demand);
        groupOfLevel = new int[levels.Count];
        Network? last = null;
        for (int level = 0; level < levels.Count; level++)
        {
            Network loaded = Explaining(level, () => LoadedAt(level));
            if (last is null || !levels.HaveSameColumns(level - 1, level) || !HaveSameLoad(last, loaded))
            {
                firstLevels.Add(level);
                demands.Add(DemandLevels.Own(loaded));
            }
            groupOfLevel[level] = firstLevels.Count - 1;
            last = loaded;
        }
        Hours = new double[firstLevels.Count];
        for (int level = 0; level < levels.Count; level++)
            Hours[groupOfLevel[level]] += levels.Hours[level];
    }

    /// <summary>How long each group lasts.</summary>
    private double[] Hours { get; }

    /// <summary>Whether the commodities are one flow, which the methods for plain networks can take.</summary>
    /// <remarks>Those that pass one at a time are not, since their shortfalls add.</remarks>
    public static bool CanPool(Network network, LoadSeries? series) => series is not { Components.Count: > 0 }
        && (network.Simultaneous || network.Commodities.Count <= 1)
        && CommodityPooling.ToPlainNetwork(network) is not null;

    /// <summary>Throws if a series has a column that means nothing for such a network.</summary>
    public static void Check(LoadSeries series, Network network)
    {
        if (series.Demands is not null && network.Commodities.Count > 1)
            throw new InputException("the series gives one demand, and the network has several commodities. Give it scales instead.");
        if (series.Demands is not null && network.Terminals().Any(ends => ends.Sinks.Any(sink => sink.Limit is not null)))
        {
            throw new InputException(
                "the series gives demands, and with commodities, weights or a budget the sinks' limits cannot follow them. "
                + "Give it scales instead.");
        }
        if (series.Sinks.Count > 0 && network.Commodities.Count > 0)
        {
            throw new InputException(
                $"the series gives a load for the sink \"{series.Sinks[0].Id}\", but this network's load is that of its commodities. "
                + "Give it scales instead.");
        }
    }

    public Demand DemandAt(int level) => demands[groupOfLevel[level]];

    /// <summary>The decomposition of the groups.</summary>
    public DecomposedAdequacy Decompose(long seed) =>
        new(ProblemOf, Hours, [.. demands.Select(demand => (double)demand.Amounts.Sum())], seed);

    /// <summary>The groups as the periods of one plain flow. It must be that they <see cref="CanPool"/>.</summary>
    public PeriodLevels Pool()
    {
        Network plain = CommodityPooling.ToPlainNetwork(LoadedAt(0))! with { Demand = null };
        decimal[] amounts = [.. demands.Select(demand => CommodityPooling.Amount(network, demand))];
        if (!levels.IsSeries)
            return new(plain with { Demand = amounts[0] }, amounts[0], scale: 1, series: null);

        IReadOnlyList<Terminal>[] sinks = [.. firstLevels.Select(level => LoadedAt(level).Terminals().First().Sinks)];
        IEnumerable<SeriesColumn> limits = plain.Sinks.Index().Where(sink => sink.Item.Limit is not null).Select(sink =>
            new SeriesColumn(sink.Item.Node, Array.ConvertAll(sinks, each => Math.Floor(each[sink.Index].Limit!.Value))));
        var series = new LoadSeries { Demands = amounts, Hours = Array.ConvertAll(Hours, hours => (decimal)hours), Sinks = [.. limits] };
        return new(plain, demand: null, scale: 1, series);
    }

    /// <summary>The answers for the levels, from those for the groups or for the levels of their <see cref="Pool"/>.</summary>
    public AdequacyAnswers ForLevels(AdequacyAnswers answers, PeriodLevels? pool = null) =>
        answers with { Levels = Array.ConvertAll(groupOfLevel, group => answers.Levels[pool?.LevelOfPeriod[group] ?? group]) };

    private static Network WithDemand(Network network, decimal? demand) => network.Commodities switch
    {
        [] => network with { Demand = demand },
        [var only] when demand is { } given => network with { Commodities = [only with { Demand = given }] },
        _ => network,
    };

    private static bool HaveSameLoad(Network a, Network b) =>
        DemandLevels.Own(a) == DemandLevels.Own(b)
        && a.Terminals().Zip(b.Terminals()).All(pair => pair.First.Sinks.SequenceEqual(pair.Second.Sinks));

    /// <summary>A component with another full capacity, and its lower states in proportion.</summary>
    private Component WithFullCapacity(Component component, decimal full)
    {
        decimal top = component.Capacities.Max();
        if (top == 0 || full == 0)
            return component with { Capacities = [full], Probabilities = [1] };
        return component with { Capacities = [.. component.Capacities.Select(capacity => Quotient(capacity * full, top, component))] };
    }

    /// <summary>A quotient as a capacity. For whole units, one with no decimal form, such as a third, is rounded down.</summary>
    /// <remarks>Their load on the component has no more decimals than their weights, so the same loads fit as before.</remarks>
    private decimal Quotient(decimal dividend, decimal divisor, Component component)
    {
        decimal quotient = dividend / divisor;
        if (!isWhole || Decimals.ExactProduct(quotient, divisor) == dividend)
            return quotient;
        int decimals = Enumerable.Range(0, Math.Max(1, network.Commodities.Count))
            .Max(commodity => Decimals.Trim(TrafficScaling.Weight(network, component, commodity)).Scale);
        return Math.Round(quotient, Math.Min(MaxDecimals, decimals + SpareDecimals), MidpointRounding.ToZero);
    }

    /// <summary>The network with the load of a level, and its own capacities.</summary>
    private Network LoadedAt(int level)
    {
        LoadLevel at = levels[level];
        decimal load = levels.Series.Scales is null ? 1 : at.Load;
        decimal scale = Decimals.ExactProduct(levels.Scale, load) ?? throw LoadScaling.TooManyDigits(load);
        Network loaded = LoadScaling.Apply(network, scale);
        if (levels.Series.Demands is not null)
            return WithDemand(loaded, Scaled(at.Load));

        Dictionary<string, decimal> limits = levels.Series.Sinks.Index().ToDictionary(sink => sink.Item.Id, sink => at.Columns[sink.Index]);
        Terminal[] sinks =
            [.. loaded.Sinks.Select(sink => limits.TryGetValue(sink.Node, out decimal limit) ? sink with { Limit = Scaled(limit) } : sink)];
        decimal? demand = levels.FollowsLimits ? sinks.Sum(sink => isWhole ? Math.Floor(sink.Limit!.Value) : sink.Limit) : loaded.Demand;
        return loaded with { Sinks = sinks, Demand = demand };

        decimal Scaled(decimal amount) => LoadScaling.Amount(amount, levels.Scale, isWhole);
    }

    private LossProblem ProblemOf(int group) => Explaining(firstLevels[group], () =>
    {
        Network loaded = LoadedAt(firstLevels[group]);
        decimal[] columns = levels[firstLevels[group]].Columns[levels.Series.Sinks.Count..];
        Dictionary<string, decimal> full = levels.Series.Components.Index().ToDictionary(one => one.Item.Id, one => columns[one.Index]);
        loaded = loaded with { Edges = [.. loaded.Edges.Select(edge => (Edge)Varied(edge))], Nodes = [.. loaded.Nodes.Select(Varied)] };
        Problem problem = TrafficScaling.Scale(loaded, new Topology(loaded, joinTerminals: false), demands[group]);
        problem = DeclaredHazards.AddTo(problem, network);
        return new LossProblem(problem.FoldIndependentHits(), RoundingError.OfReading(problem, problem));

        Component Varied(Component component) =>
            full.TryGetValue(component.Id, out decimal capacity) ? WithFullCapacity(component.Limited(), capacity) : component;
    });

    /// <summary>Makes something of a level, and names one of its periods in an error.</summary>
    private T Explaining<T>(int level, Func<T> make)
    {
        try
        {
            return make();
        }
        catch (InputException error) when (levels.IsSeries)
        {
            int period = Array.IndexOf(levels.LevelOfPeriod, level);
            throw new InputException(Invariant($"in period {period + 1} of the series, {error.Message}"));
        }
    }
}
