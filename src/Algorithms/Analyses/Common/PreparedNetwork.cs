using System.Numerics;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Refining;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Turns a user's network into the problems that methods solve, and their vectors back into the user's terms.</summary>
internal sealed class PreparedNetwork
{
    /// <summary>Past so many components in all levels together, reducing each level costs too much time and memory.</summary>
    private const long MaxComponentsReduced = 40_000;

    private readonly Topology topology;
    private readonly Problem? plain;
    private readonly NetworkHazards? hazards;
    private readonly bool pooled, foldsHits;
    private long? topFlow;
    private bool? isFlowUnlimited;
    private decimal[][]? capacities;

    /// <param name="network">It has passed <see cref="Validation.Check"/>.</param>
    /// <param name="pooling">
    /// Whether only probabilities matter, so that <see cref="CommodityPooling"/> may change the components' states, and hits
    /// that tie no links together may become part of their distributions.
    /// </param>
    public PreparedNetwork(Network network, bool pooling = false)
    {
        Network = network;
        if (pooling && CommodityPooling.ToPlainNetwork(network) is { } oneFlow)
        {
            network = oneFlow;
            pooled = true;
        }
        Components = network.Components();
        ProblemFeatures declared = Problems.Features.OfTraffic(network);
        bool mayBePlain = (declared & ~ProblemFeatures.WholeUnits) == ProblemFeatures.None;
        topology = new Topology(network, joinTerminals: mayBePlain);
        decimal unit = UnscaledLink.CommonUnit(topology.Links);
        Unit = unit > 0 ? unit : 1;

        // On whole capacities some maximum flow is whole, so whole units are no constraint. On others, cuts would count the fractions.
        Features = mayBePlain && decimal.IsInteger(Unit) ? ProblemFeatures.None : declared;
        if (!IsPlain && mayBePlain)
            topology = new Topology(network, joinTerminals: false);
        hazards = network.Events.Count > 0 ? new(network) : null;
        foldsHits = pooling;
        if (!IsPlain && hazards is null)
            return;
        Problem links = WithEvents(new Problem(topology.Nodes, [.. topology.Links.Select(link => link.ToLink(Unit))], 0));
        plain = IsPlain ? links : null;
        Features |= links.Features;
    }

    public Network Network { get; }

    public IReadOnlyList<Component> Components { get; }

    /// <summary>What a method must be able to take in order to solve this network's problems.</summary>
    public ProblemFeatures Features { get; }

    /// <summary>Whether the maximum flow alone decides if a vector carries a demand. Events have no part in that.</summary>
    public bool IsPlain => (Features & ProblemFeatures.Traffic) == ProblemFeatures.None;

    /// <summary>Whether events can hit links of its problems. Those have the network's events in their order.</summary>
    public bool HasEvents => Features.HasFlag(ProblemFeatures.Events);

    /// <summary>For a plain network, what a capacity of 1 in its problems stands for. Every flow is a multiple of it.</summary>
    public decimal Unit { get; }

    /// <summary>
    /// For a plain network, the maximum flow with every component in its top state, in units. Where <see cref="IsFlowUnlimited"/>, it
    /// is <see cref="Problem.UnlimitedCapacity"/>, which is no amount to show.
    /// </summary>
    public long TopFlow => topFlow ??= FindTopFlow();

    /// <summary>For a plain network, whether some path from the source to the sink has only unlimited links.</summary>
    public bool IsFlowUnlimited => isFlowUnlimited ??= HasUnlimitedLinks && HasUnlimitedPath();

    /// <summary>
    /// For a plain network, the highest demand worth asking about, in units: the top flow or, if that is unlimited, one that only
    /// unlimited flows reach. Every higher demand then has the same reliability as this one.
    /// </summary>
    public long HighestLevel => IsFlowUnlimited ? Math.Min(SumOfLimitedCapacities() + 1, TopFlow) : TopFlow;

    /// <summary>For a plain network, the maximum flow with every component in its bottom state, in units.</summary>
    public long BottomFlow() => MaxFlow.Between(plain!, link => link.Bottom, TopFlow);

    /// <summary>Each component's capacities, ascending: what the state numbers of its link stand for.</summary>
    public decimal[][] Capacities =>
        capacities ??= [.. Components.Select(component =>
            Array.ConvertAll(component.Ascending(), state => Decimals.Trim(component.Capacities[state])))];

    private bool HasUnlimitedLinks => topology.Links.Any(link => link is { Declared: not null, IsUnlimited: true });

    /// <summary>The network as a request asks about it.</summary>
    public static PreparedNetwork For(Network network, Request request) => new(request.Override(network), request.PoolsCommodities);

    /// <summary>Whether a network's numbers fit into its problems at some demands, once they are made whole.</summary>
    public static bool CanHold(Network network, IReadOnlyList<Demand> demands, bool pooling)
    {
        try
        {
            var prepared = new PreparedNetwork(network, pooling);
            foreach (Demand demand in demands)
                prepared.At(demand);
            return true;
        }
        catch (InputException)
        {
            return false;
        }
    }

    /// <summary>The problem at one demand. The links are the same, in the same order, at every demand.</summary>
    public Problem At(Demand demand)
    {
        if (plain is null)
            return WithEvents(TrafficScaling.Scale(Network, topology, demand));
        // All demands above the top flow fail alike, and the least of them cannot overflow.
        return plain with { Demand = UnitsUpTo(demand, IsFlowUnlimited ? TopFlow : TopFlow + 1) };
    }

    /// <summary>The same, but a plain problem's demand goes on past the top flow, as far as a problem can count.</summary>
    public Problem AtWholeDemand(Demand demand)
    {
        if (plain is null)
            return At(demand);
        return plain with { Demand = UnitsUpTo(demand, HasUnlimitedLinks ? Problem.UnlimitedCapacity : Problem.MaxCapacity) };
    }

    /// <summary>The node of the sink whose limit a link of its problems stands for, or null.</summary>
    public string? SinkOf(int link) => topology.Links[link].Sink;

    /// <summary>A level for each demand, for the methods that bound or estimate.</summary>
    public LevelState[] LevelsAt(IReadOnlyList<Demand> demands)
    {
        bool reduce = (long)demands.Count * Components.Count <= MaxComponentsReduced;
        return [.. demands.Select(demand => new LevelState(demand, At, reduce))];
    }

    /// <summary>Turns rows of the links' states into vectors over all components.</summary>
    /// <param name="restAtTop">Where components that no path uses stand: at the bottom in a d-MP, at the top in a d-MC.</param>
    public VectorBlock ToVectors(Demand demand, VectorRows states, bool restAtTop)
    {
        int[] componentOf = Arrays.Create(topology.Links.Count, link => topology.Links[link].Component);
        if (componentOf.Length == Components.Count && Array.IndexOf(componentOf, -1) < 0)
            return new VectorBlock(demand, Capacities, states);
        ushort[] rest = Array.ConvertAll(Capacities, declared => (ushort)(restAtTop ? declared.Length - 1 : 0));
        var vectors = new VectorRows(rest.Length, states.Count);
        for (int row = 0; row < states.Count; row++)
        {
            Span<ushort> from = states[row], to = vectors.Append();
            rest.CopyTo(to);
            for (int link = 0; link < componentOf.Length && componentOf[link] >= 0; link++)
                to[componentOf[link]] = from[link];
        }
        return new VectorBlock(demand, Capacities, vectors);
    }

    private Problem WithEvents(Problem problem)
    {
        if (hazards is null)
            return problem;
        return foldsHits ? hazards.AddTo(problem).FoldIndependentHits() : hazards.AddTo(problem);
    }

    /// <summary>A demand in units, or a cap if that is less. The cap is above every flow that has a limit.</summary>
    private long UnitsUpTo(Demand demand, long cap)
    {
        decimal amount = pooled ? CommodityPooling.Amount(Network, demand) : demand.Amounts[0];
        BigInteger units = Decimals.Divide(amount, Unit, roundUp: true);
        if (units > cap && IsFlowUnlimited && SumOfLimitedCapacities() >= cap)
            throw UnscaledLink.TooManyDigits("the demand");
        return (long)BigInteger.Min(units, cap);
    }

    private long FindTopFlow()
    {
        if (IsFlowUnlimited)
            return Problem.UnlimitedCapacity;
        long tooLarge = HasUnlimitedLinks ? Problem.UnlimitedCapacity : Problem.MaxCapacity;
        long flow = MaxFlow.Between(plain!, link => link.Top, tooLarge);
        return flow < tooLarge ? flow : throw UnscaledLink.TooManyDigits("the maximum flow");
    }

    private bool HasUnlimitedPath()
    {
        var flow = new MaxFlow(plain!);
        for (int link = 0; link < topology.Links.Count; link++)
            flow.SetCapacity(link, topology.Links[link].IsUnlimited ? 1 : 0);
        return flow.Augment(1) > 0;
    }

    /// <summary>The sum of each link's highest capacity that limits. No cut without an unlimited state is larger.</summary>
    private long SumOfLimitedCapacities()
    {
        long sum = 0;
        for (int link = 0; link < topology.Links.Count; link++)
        {
            UnscaledLink unscaled = topology.Links[link];
            int limitedStates = unscaled.Declared?.LimitedStates ?? (unscaled.IsUnlimited ? 0 : 1);
            if (limitedStates > 0)
                sum = Math.Min(sum + plain!.Links[link].Capacities[limitedStates - 1], Problem.MaxCapacity);
        }
        return sum;
    }
}
