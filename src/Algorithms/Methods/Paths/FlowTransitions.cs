using System.Runtime.CompilerServices;
using Flowrel.Graphs;

namespace Flowrel.Methods.Paths;

/// <summary>The transitions of a <see cref="FlowSweep"/> across one link, in the order of the sweep's states that they leave.</summary>
/// <param name="states">The number of the sweep's states before the link.</param>
/// <param name="reserve">Told of the bytes that are about to be taken.</param>
internal sealed class FlowTransitions(int link, long[] capacities, int states, Action<long> reserve)
{
    /// <summary>The array grows by at least so many, so that a layer of very few states does not grow at every transition.</summary>
    private const long MinGrowth = 4;

    private int count;

    public int Link => link;

    public Transition[] Items { get; private set; } = [];

    /// <summary>Records that an amount of flow on the link leads from one state of the sweep to another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int from, long amount, int to)
    {
        if (count == Items.Length)
        {
            long more = (count / 2) + states + MinGrowth;
            reserve(count + more > Array.MaxLength ? FlowSweep.BeyondAnyMemory : more * Unsafe.SizeOf<Transition>());
            Transition[] items = Items;
            Array.Resize(ref items, (int)(count + more));
            Items = items;
        }
        Items[count++] = new Transition { Flows = from, Next = to, LinkState = Routing.StateFor(capacities, amount) };
    }

    /// <summary>Drops the transitions that lead to no complete flow, and gives the others their counts.</summary>
    /// <param name="after">For each state after the link, the number of flows that go on from it and its first transition.</param>
    /// <returns>The same for each state before the link.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (long Flows, int First)[] Prune((long Flows, int First)[] after)
    {
        var before = new (long Flows, int First)[states];
        int kept = 0;
        foreach (Transition transition in Items.AsSpan(0, count))
        {
            (long flows, int next) = after[transition.Next];
            if (flows == 0)
                continue;
            ref (long Flows, int First) from = ref before[transition.Flows];
            if (from.Flows == 0)
                from.First = kept;
            else
                Items[kept - 1].HasNextSibling = 1;
            from.Flows += flows;
            Items[kept++] = transition with { Flows = flows, Next = next };
        }
        return before;
    }

    /// <summary>One amount of flow on the link. Two fields change their meaning in <see cref="Prune"/>, which saves memory.</summary>
    internal struct Transition
    {
        /// <summary>The number of flows that go on through this transition. Before pruning, the state that it leaves.</summary>
        public long Flows;

        /// <summary>The first transition out of the state that it leads to. Before pruning, that state.</summary>
        public int Next;

        /// <summary>The lowest state of the link that holds the amount.</summary>
        public ushort LinkState;

        /// <summary>1 if the next transition leaves the same state, else 0.</summary>
        public byte HasNextSibling;
    }
}
