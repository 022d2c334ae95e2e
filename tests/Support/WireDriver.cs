using Flowrel.Execution;

namespace Flowrel.Tests;

/// <summary>
/// Runs rounds as a cluster would, but on one thread: the search and every tally go through their bytes, and pieces run in a
/// shuffled order. It ignores deadlines.
/// </summary>
internal sealed class WireDriver(double budget) : Driver
{
    private const long Memory = 1L << 30;
    private readonly Random random = new(7);

    /// <param name="budget">
    /// Scales the step budgets. At 1 the result must have the bits of a local run; a tiny one forces leftovers.
    /// </param>
    public static TResult Analyze<TResult>(
        Network network, Request<TResult> request, double budget = 1, Action<VectorBlock>? vectors = null)
        where TResult : Result
    {
        request.Check(network);
        var session = new Session(new WireDriver(budget), Memory, request.Time, CancellationToken.None) { Output = vectors };
        return (TResult)Analysis.Run(network, request.WithSeed(), session);
    }

    public override RoundOutcome Run(Round round, Action<VectorRows>? receive)
    {
        Search search = SearchCodec.Decode(SearchCodec.Encode(round.Search));
        var context = new PieceContext(1, Memory, CancellationToken.None) { Budget = budget };
        var tally = new Tally();
        Node[] roots = [.. round.Pieces.Select(piece => new Node(piece))];
        for (List<Node> waiting = [.. roots]; waiting.Count > 0;)
        {
            int pick = random.Next(waiting.Count);
            Node node = waiting[pick];
            waiting[pick] = waiting[^1];
            waiting.RemoveAt(waiting.Count - 1);
            try
            {
                PieceOutcome outcome = search.Run(node.Piece, context);
                tally.Add(Tally.FromBytes(outcome.Tally.ToBytes()));
                node.Vectors = outcome.Vectors;
                node.Leftovers = [.. (outcome.Leftovers ?? []).Select(piece => new Node(piece))];
                waiting.AddRange(node.Leftovers);
            }
            catch (LimitException limit)
            {
                return new(RoundEnding.OverLimit, tally, limit.Message);
            }
        }

        for (var due = new Stack<Node>(Enumerable.Reverse(roots)); due.TryPop(out Node node);)
        {
            if (node.Vectors is { Count: > 0 })
                receive(node.Vectors);
            foreach (Node leftover in Enumerable.Reverse(node.Leftovers))
                due.Push(leftover);
        }
        return new(RoundEnding.Finished, tally);
    }

    private sealed class Node(Piece piece)
    {
        public Piece Piece { get; } = piece;

        public VectorRows? Vectors { get; set; }

        public Node[] Leftovers { get; set; } = [];
    }
}
