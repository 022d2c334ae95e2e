namespace Flowrel.Analyses;

/// <summary>One set of states for a component and all its options.</summary>
/// <remarks>
/// An unlimited component stays so under every option. Its states are then the lowest of each distribution, which keep their capacities,
/// and one above them for all the others. If it can be hit, those others stay apart, since a hit may take only some to the lowest.
/// </remarks>
internal sealed class ComponentStates
{
    private readonly decimal[] all;

    /// <param name="canBeHit">Whether an event names the component.</param>
    public ComponentStates(Component declared, IEnumerable<DesignOption> options, bool canBeHit)
    {
        Declared = declared;
        IReadOnlyList<decimal>[] lists = [declared.Capacities, .. options.Select(CapacitiesOf)];
        all = [.. lists.SelectMany(list => list).Distinct().Order()];
        Wide = declared with { Capacities = all };
        if (declared.Unlimited)
        {
            decimal[] lowest = [.. lists.Select(list => list.Min()).Distinct().Order()];
            int unlimited = canBeHit ? Math.Max(1, lists.Max(list => list.Count) - 1) : 1;
            all = [.. lowest, .. Enumerable.Range(1, unlimited).Select(step => lowest[^1] + step)];
            Wide = declared with { Capacities = all, StatesBelowUnlimited = lowest.Length };
        }
        Wide = Wide with { Probabilities = Distribution(declared.Capacities, declared.Probabilities) };
    }

    public Component Declared { get; }

    /// <summary>The component with all those states, from the lowest up. The added ones have probability 0.</summary>
    public Component Wide { get; }

    public IReadOnlyList<decimal> CapacitiesOf(DesignOption option) => option.Capacities ?? Declared.Capacities;

    /// <summary>The state of <see cref="Wide"/> for each capacity of one distribution, from the lowest up.</summary>
    public int[] StatesOf(IReadOnlyList<decimal> capacities) =>
    [
        .. capacities.Order().Select((capacity, rank) => Declared.Unlimited && rank > 0
            ? Math.Min(Wide.LimitedStates + rank - 1, all.Length - 1)
            : Array.BinarySearch(all, capacity)),
    ];

    /// <summary>A distribution over the states of <see cref="Wide"/>, scaled to sum to 1.</summary>
    public double[] Distribution(IReadOnlyList<decimal> capacities, IReadOnlyList<double> probabilities)
    {
        decimal[] ascending = [.. capacities.Order()];
        int[] states = StatesOf(capacities);
        var distribution = new double[all.Length];
        double sum = probabilities.Sum();
        for (int i = 0; i < capacities.Count; i++)
            distribution[states[Array.BinarySearch(ascending, capacities[i])]] += probabilities[i] / sum;
        return distribution;
    }
}
