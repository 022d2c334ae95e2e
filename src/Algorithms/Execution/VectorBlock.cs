using Flowrel.Execution;

namespace Flowrel;

/// <summary>Some of the d-MPs or d-MCs of one level.</summary>
public sealed class VectorBlock
{
    internal VectorBlock(Demand demand, IReadOnlyList<decimal[]> capacities, VectorRows states)
    {
        Demand = demand;
        Capacities = capacities;
        States = states;
    }

    /// <summary>The level that they belong to.</summary>
    public Demand Demand { get; }

    /// <summary>How many vectors there are.</summary>
    public int Count => States.Count;

    /// <summary>Each component's capacities, ascending.</summary>
    internal IReadOnlyList<decimal[]> Capacities { get; }

    /// <summary>A row for each vector, holding a position in <see cref="Capacities"/> for each component.</summary>
    internal VectorRows States { get; }

    /// <summary>One vector: the capacity of each component, in the order of <see cref="Network.Components"/>.</summary>
    /// <param name="index">From 0 to below <see cref="Count"/>.</param>
    public IReadOnlyList<decimal> this[int index]
    {
        get
        {
            ReadOnlySpan<ushort> states = States[index];
            var vector = new decimal[states.Length];
            for (int component = 0; component < vector.Length; component++)
                vector[component] = Capacities[component][states[component]];
            return vector;
        }
    }
}
