using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The method <c>decomposition</c>: d-MPs by splitting the state space around one routing after another.</summary>
/// <remarks>
/// In a box of state vectors whose top carries the demand, take the states that a routing needs and lower them as far as the box
/// allows. No other vector above that one is minimal, and the rest of the box falls into disjoint boxes, as in the state-space
/// decomposition of Doulliez and Jamoulle. The vector is a d-MP if no state of it can be lowered at all. The boxes are disjoint, so
/// there are no duplicates and memory is bounded.
/// <para>
/// It works on states and never counts units of flow, so it suits large or finely divided capacities and demands, above all with a
/// budget or commodities, where <c>diagram</c> does not apply. It takes any network. It costs a routing for each box and for each
/// link that the box's vector uses, and there can be many more boxes than d-MPs.
/// </para>
/// </remarks>
[WireName("paths-decomposition")]
internal sealed record DecompositionPaths([property: WireName("problem")] Problem Problem) : Search
{
    public const string Name = "decomposition";

    /// <summary>A search that expects more boxes than this is refused, since each box costs several routings.</summary>
    private const double MaxBoxes = 1e11;

    /// <summary>The steps of <see cref="Routing"/> that take about a tenth of a second.</summary>
    private const long StepsInPiece = 3_000_000;

    public static void Find(Listing listing, Session session) =>
        session.List("the search for d-MPs", new DecompositionPaths(listing.Problem), SearchTree.Whole, listing);

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        var tree = new BoxTree(Problem, context.Cancellation);
        if (SearchTree.IsWhole(piece)
            && InfeasibilityGuard.StateVectors(Problem) > MaxBoxes
            && tree.Estimate(context.Cancellation) > MaxBoxes)
        {
            throw new LimitException("there are far too many d-MPs to search for. For the reliability, try `flowrel estimate`"
                + (Problem.IsPlain ? "; for their number, `flowrel paths --count`." : "."));
        }
        return tree.Run(piece, context, StepsInPiece);
    }

    /// <summary>A link whose range of states, from Low to High, is split just below State.</summary>
    private readonly record struct LinkSplit(int Link, ushort Low, ushort State, ushort High);

    /// <summary>
    /// A node is a box. Its choice k is the box in which split link k is below the candidate's state and no earlier split link is.
    /// </summary>
    private sealed class BoxTree(Problem problem, CancellationToken cancellation) : SearchTree(problem.Links.Length)
    {
        private readonly Routing routing = Routing.For(problem, cancellation);

        // The lowest and the highest state of each link in the current box.
        private readonly ushort[] lows = new ushort[problem.Links.Length];
        private readonly ushort[] highs = [.. problem.Links.Select(link => (ushort)(link.Capacities.Length - 1))];
        private readonly ushort[] candidate = new ushort[problem.Links.Length];
        private readonly List<LinkSplit[]> splitsAtDepth = [];
        private long boxes, candidates;

        protected override long Open(int depth)
        {
            boxes += Retracing ? 0 : 1;
            // A box must be split alike in whichever piece opens it, so its routing may not depend on earlier ones.
            routing.Forget();
            if (!Carries(highs))
                return 0;
            routing.Needs(candidate);
            for (int link = 0; link < candidate.Length; link++)
                candidate[link] = Math.Max(candidate[link], lows[link]);
            List<LinkSplit> splits = [];
            for (int link = 0; link < candidate.Length; link++)
            {
                LowerCandidate(link);
                if (candidate[link] > lows[link])
                    splits.Add(new(link, lows[link], candidate[link], highs[link]));
            }
            if (!Retracing)
                KeepCandidateIfMinimal();
            splitsAtDepth.RemoveRange(depth, splitsAtDepth.Count - depth);
            splitsAtDepth.Add([.. splits]);
            return splits.Count;
        }

        protected override bool Take(int depth, long choice)
        {
            foreach (LinkSplit split in splitsAtDepth[depth].AsSpan(0, (int)choice))
                lows[split.Link] = split.State;
            LinkSplit chosen = splitsAtDepth[depth][choice];
            highs[chosen.Link] = (ushort)(chosen.State - 1);
            return true;
        }

        protected override void Undo(int depth, long choice)
        {
            foreach (LinkSplit split in splitsAtDepth[depth])
            {
                lows[split.Link] = split.Low;
                highs[split.Link] = split.High;
            }
        }

        protected override Tally Counts() => new Tally().Count("subsets", boxes).Count("candidates", candidates);

        /// <summary>Lowers a link, by bisection, to its lowest state in the box with which the candidate carries the demand.</summary>
        private void LowerCandidate(int link)
        {
            int low = lows[link], high = candidate[link];
            // Most often the state cannot fall at all, so the first try is just below it.
            for (int tried = high - 1; low < high; tried = (low + high) / 2)
            {
                candidate[link] = (ushort)tried;
                if (Carries(candidate))
                    high = tried;
                else
                    low = tried + 1;
            }
            candidate[link] = (ushort)high;
        }

        /// <summary>The candidate is minimal within the box, so only links at the bottom of the box are tried one state lower.</summary>
        private void KeepCandidateIfMinimal()
        {
            candidates++;
            for (int link = 0; link < candidate.Length; link++)
            {
                if (candidate[link] == 0 || candidate[link] > lows[link])
                    continue;
                candidate[link]--;
                bool stillCarries = Carries(candidate);
                candidate[link]++;
                if (stillCarries)
                    return;
            }
            Vectors.Add(candidate);
        }

        private bool Carries(ushort[] states)
        {
            cancellation.ThrowIfCancellationRequested();
            long stepsBefore = routing.Steps;
            bool carries = routing.Carries(states);
            Steps += routing.Steps - stepsBefore;
            return carries;
        }
    }
}
