using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>The problems whose variables an <see cref="ImportanceRequest"/> measures.</summary>
/// <remarks>
/// An event that the request rules out has probability 0 in them, but keeps its outcomes in their shares. So its row still says what
/// would follow if it happened, as that of a component's impossible state does.
/// </remarks>
internal sealed class ImportanceProblems
{
    private readonly bool[] isRuledOut;

    public ImportanceProblems(Network network, Request request)
    {
        Network asked = request.Override(network);
        isRuledOut = Arrays.Create(asked.Events.Count, cause => asked.Events[cause].Outcomes.Count == 0);
        NetworkEvent[] events = Arrays.Create(isRuledOut.Length, cause => (isRuledOut[cause] ? network : asked).Events[cause]);
        Prepared = new(asked with { Events = events });
    }

    /// <summary>It serves for the components and the demands. Its own problems lack the ruling out.</summary>
    public PreparedNetwork Prepared { get; }

    public Problem At(Demand demand)
    {
        Problem problem = Prepared.At(demand);
        return problem with { Events = Arrays.Create(problem.Events.Length, Event) };

        ProblemEvent Event(int cause) => isRuledOut[cause] ? problem.Events[cause] with { Probabilities = [0, 1] } : problem.Events[cause];
    }
}
