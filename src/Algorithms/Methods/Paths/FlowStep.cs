using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>One link in an order in which links are given their flows, and what conservation then allows on it.</summary>
/// <remarks>
/// A node's excess is what has come in so far less what has gone out. After this step, the links still to come must be able to
/// even it out. No more than the demand passes any node of an acyclic flow, so no excess is further from 0 than that.
/// </remarks>
internal sealed class FlowStep
{
    /// <summary>A link has at most two arcs, and they need not share a node.</summary>
    public const int MaxEnds = 4;

    public FlowStep(DirectedArcs arcs, int link)
    {
        List<int> nodes = [];
        Link = link;
        Directions = new (int, int)[arcs.Exists((2 * link) + 1) ? 2 : 1];
        for (int direction = 0; direction < Directions.Length; direction++)
        {
            int arc = (2 * link) + direction;
            Directions[direction] = (PositionOf(arcs.Tails[arc]), PositionOf(arcs.Heads[arc]));
        }
        Ends = new End[nodes.Count];
        for (int end = 0; end < Ends.Length; end++)
            Ends[end].Node = nodes[end];

        int PositionOf(int node)
        {
            if (!nodes.Contains(node))
                nodes.Add(node);
            return nodes.IndexOf(node);
        }
    }

    public int Link { get; }

    /// <summary>The two to four nodes that the link touches.</summary>
    public End[] Ends { get; }

    /// <summary>The link's arcs, by positions in <see cref="Ends"/>: forwards, and then backwards if flow can go that way.</summary>
    public (int Tail, int Head)[] Directions { get; }

    /// <summary>The most flow on the link.</summary>
    public long Top { get; private set; }

    /// <summary>Sets the limits of every step from what the steps after it can carry.</summary>
    /// <param name="tops">The most flow on each link.</param>
    public static void SetLimits(FlowStep[] steps, long[] tops, int nodes, long demand)
    {
        // A sum is cut off at twice the demand, which still leaves the demand after the loss of one link. A loss starts above any sum.
        long sumLimit = 2 * demand, noLossYet = 3 * demand;
        var laterAtNode = new LaterCapacity[nodes];
        Array.Fill(laterAtNode, new LaterCapacity { OutLost = noLossYet, InLost = noLossYet });
        for (int i = steps.Length - 1; i >= 0; i--)
        {
            FlowStep step = steps[i];
            step.Top = Math.Min(tops[step.Link], demand);
            for (int at = 0; at < step.Ends.Length; at++)
            {
                ref End end = ref step.Ends[at];
                ref LaterCapacity later = ref laterAtNode[end.Node];
                end.MinExcess = -Math.Min(later.In, demand);
                end.MaxExcess = Math.Min(later.Out, demand);
                end.MaxExcessToReceive = later.In == 0 ? long.MinValue : Math.Min(later.Out - later.OutLost, demand) - 1;
                end.MinExcessToSend = later.Out == 0 ? long.MaxValue : 1 - Math.Min(later.In - later.InLost, demand);

                long into = 0, outOf = 0;
                foreach ((int tail, int head) in step.Directions)
                {
                    into = head == at ? step.Top : into;
                    outOf = tail == at ? step.Top : outOf;
                }
                later.In = Math.Min(later.In + into, sumLimit);
                later.Out = Math.Min(later.Out + outOf, sumLimit);
                later.OutLost = into > 0 ? Math.Min(later.OutLost, outOf) : later.OutLost;
                later.InLost = outOf > 0 ? Math.Min(later.InLost, into) : later.InLost;
            }
        }
    }

    /// <summary>A bit for each end whose excess this link must change. With none, the link may stay empty.</summary>
    /// <param name="excess">The excess of each end before this step.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int UnbalancedEnds(ReadOnlySpan<long> excess)
    {
        int unbalanced = 0;
        End[] ends = Ends;
        for (int end = 0; end < ends.Length; end++)
            unbalanced |= (excess[end] < ends[end].MinExcess | excess[end] > ends[end].MaxExcess ? 1 : 0) << end;
        return unbalanced;
    }

    /// <summary>The amounts above 0 that may flow in one direction. There are none if the least is above the most.</summary>
    /// <param name="unbalanced">The result of <see cref="UnbalancedEnds"/>.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (long Least, long Most) Amounts(int direction, ReadOnlySpan<long> excess, int unbalanced)
    {
        (int tail, int head) = Directions[direction];
        ref End from = ref Ends[tail], to = ref Ends[head];
        // Flow in this direction cannot balance an end that it does not touch.
        if ((unbalanced & ~((1 << tail) | (1 << head))) != 0)
            return (1, 0);
        long least = Math.Max(1, Math.Max(excess[tail] - from.MaxExcess, to.MinExcess - excess[head]));
        long most = Math.Min(Top, Math.Min(excess[tail] - from.MinExcess, to.MaxExcess - excess[head]));
        return (least, most);
    }

    /// <summary>A node of the link, and the limits on its excess after this step.</summary>
    internal struct End
    {
        public int Node;

        /// <summary>The later links can even out only an excess in this range.</summary>
        public long MinExcess, MaxExcess;

        /// <summary>With a larger excess, no later link brings flow in.</summary>
        public long MaxExcessToReceive;

        /// <summary>With a smaller excess, no later link takes flow out.</summary>
        public long MinExcessToSend;
    }

    /// <summary>The capacity of the later links at one node.</summary>
    private struct LaterCapacity
    {
        /// <summary>The most that they can bring in, and the most that they can take out.</summary>
        public long In, Out;

        /// <summary>The least of <see cref="In"/> that is lost when some link takes flow out, since a link is used only one way.</summary>
        public long InLost;

        /// <summary>The least of <see cref="Out"/> that is lost when some link brings flow in.</summary>
        public long OutLost;
    }
}
