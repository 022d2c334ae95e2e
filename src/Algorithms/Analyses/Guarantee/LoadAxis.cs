using Flowrel.Methods.Refining;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>The one number that a guarantee varies, a demand or a scale, and the problem at each of its values.</summary>
internal sealed class LoadAxis
{
    /// <summary>No load is tried beyond these, since a problem counts in at most 18 digits.</summary>
    private const double MinLoad = 1e-18, MaxLoad = 1e24;

    private readonly Network network;

    /// <summary>The network at every demand; null where it changes with the scale.</summary>
    private readonly PreparedNetwork? prepared;

    /// <param name="network">It has the request's overrides.</param>
    public LoadAxis(Network network)
    {
        this.network = network;
        bool isWhole = TrafficScaling.IsWhole(network);
        if (network.Commodities.Count > 0 || (network.Demand > 0 && LoadScaling.SumOfLimits(network.Sinks) == network.Demand))
        {
            Terminal[] sinks = [.. network.Terminals().SelectMany(ends => ends.Sinks)];
            decimal[] amounts = [.. DemandLevels.Own(network).Amounts, .. sinks.Select(sink => sink.Limit ?? 0)];
            double total = amounts.Sum(amount => (double)amount);
            // Whole units round up, so nothing changes once the whole load is down to one unit.
            Steps = new(Unit: null, PowerOfTen((isWhole ? 1 : NegligibleFlow(network)) / total));
            Start = 1;
            // What the sinks behind a cut need is a multiple of this unit, and so either nothing or more than any finite cut carries.
            Ceiling = StepAbove(FiniteFlow(network, sinks: []) / (double)amounts.Aggregate(Decimals.CommonUnit));
            return;
        }
        prepared = new PreparedNetwork(network, pooling: true);
        // A budget can end a flow that divides freely at any fraction. Every other flow is a multiple of the unit.
        Steps = prepared.IsPlain || isWhole
            ? new(prepared.IsPlain ? prepared.Unit : 1, LeastRounded: null)
            : new(prepared.Unit, PowerOfTen(NegligibleFlow(network)));
        Ceiling = StepAbove(FiniteFlow(network, network.Sinks));
        decimal largestCapacity = network.Components().SelectMany(component => component.Capacities).DefaultIfEmpty().Max();
        Start = Math.Min(Ceiling, network.Demand > 0 ? network.Demand.Value : largestCapacity);
    }

    /// <summary>Whether a load is a scale, and not a demand.</summary>
    public bool IsScale => prepared is null;

    public LoadSteps Steps { get; }

    /// <summary>The load to try first.</summary>
    public decimal Start { get; }

    /// <summary>A step that only unlimited components can carry, so that every higher load has the same reliability.</summary>
    public decimal Ceiling { get; }

    public Demand DemandAt(decimal load) => IsScale ? DemandLevels.Own(LoadScaling.Apply(network, load)) : Demand.Of(load);

    /// <summary>A text that two loads share only if their problems are equal, as those of nearby scales are in whole units.</summary>
    public string KeyOf(decimal load)
    {
        if (!IsScale || !TrafficScaling.IsWhole(network))
            return Demand.Of(load).ToString();
        Network scaled = LoadScaling.Apply(network, load);
        IEnumerable<decimal> limits = scaled.Terminals().SelectMany(ends => ends.Sinks).Select(sink => sink.Limit ?? 0);
        return new Demand([.. DemandLevels.Own(scaled).Amounts, .. limits], ByCommodity: true).ToString();
    }

    public LevelState LevelAt(decimal load) =>
        new(DemandAt(load), (prepared ?? new PreparedNetwork(LoadScaling.Apply(network, load), pooling: true)).At, reduce: true);

    /// <summary>A flow so small that any path of working components carries it, within any budget above 0.</summary>
    private static double NegligibleFlow(Network network)
    {
        IReadOnlyList<Component> components = network.Components();
        IEnumerable<decimal> limits = network.Sources.Concat(network.Sinks).Select(terminal => terminal.Limit ?? 0);
        double least = LeastAboveZero(components.SelectMany(component => component.Capacities).Concat(limits)) ?? 1;
        double allCosts = components.SelectMany(component => component.Costs).Sum(cost => (double)cost);
        return network.Budget > 0 ? Math.Min(least, (double)network.Budget / allCosts) : least;
    }

    /// <summary>No less than can pass through all finite capacities and limits together, plus all that the budget can pay for.</summary>
    /// <param name="sinks">Those whose limits stay as they are.</param>
    private static double FiniteFlow(Network network, IEnumerable<Terminal> sinks)
    {
        IReadOnlyList<Component> components = network.Components();
        IEnumerable<decimal> weights = components.SelectMany(component => component.Weights)
            .Concat(network.Commodities.Select(commodity => commodity.Weight));
        double capacity = components.Sum(component => (double)component.Capacities.Max()) / Math.Min(1, LeastAboveZero(weights) ?? 1);
        double limits = network.Terminals().SelectMany(ends => ends.Sources).Concat(sinks).Sum(terminal => (double)(terminal.Limit ?? 0));
        double paidFor = (double?)network.Budget / LeastAboveZero(components.SelectMany(component => component.Costs)) ?? 0;
        return capacity + limits + paidFor;
    }

    private static double? LeastAboveZero(IEnumerable<decimal> numbers) =>
        numbers.Where(number => number > 0).Min(number => (double?)number);

    /// <summary>A power of ten that is well below a load.</summary>
    private static decimal PowerOfTen(double load)
    {
        decimal power = 1;
        while ((double)power > Math.Max(MinLoad, load / 2))
            power /= 10;
        return power;
    }

    /// <summary>A step that is well above a load, whatever the rounding of that.</summary>
    private decimal StepAbove(double load) => Steps.Next((decimal)Math.Min(MaxLoad, 2 * (load + 1)));
}
