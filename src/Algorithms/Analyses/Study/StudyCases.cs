using Flowrel.Execution;

namespace Flowrel.Analyses;

/// <summary>Turns each case of a study into the network and the request of a single analysis, and answers it.</summary>
/// <remarks>
/// A case goes through the same check and the same code as that analysis would by itself, with the study's seed. That is why its row
/// equals the single answer. It is safe to use from several threads.
/// </remarks>
internal sealed class StudyCases
{
    private readonly Network network;
    private readonly StudyRequest study;
    private readonly Request unchanged;
    private readonly CaseRules rules;
    private readonly HashSet<string>? availabilityEdges;

    /// <summary>The ids of the components that some hit leaves a share of their capacity.</summary>
    private readonly Lazy<HashSet<string>> partlyHit;

    /// <summary>Under <c>--each sink</c>, the sinks that have a limit.</summary>
    private readonly Dictionary<string, Terminal> limitedSinks = [];

    public StudyCases(Network network, StudyRequest study)
    {
        this.network = network;
        this.study = study;
        Question = StudyQuestion.Named(study.Ask);
        Series = CaseSeries.Of(network, study);
        unchanged = Question.RequestOf(study);
        rules = new CaseRules(network);
        availabilityEdges = study.AvailabilityEdges?.ToHashSet();
        partlyHit = new(() => network.Events.SelectMany(cause => cause.Outcomes).SelectMany(outcome => outcome.Hits)
            .Where(hit => hit.Keeps > 0).SelectMany(hit => hit.Components).ToHashSet());
        foreach (Terminal sink in network.Sinks)
        {
            if (study.Each == CaseSeries.EachSink && sink.Limit is not null)
                limitedSinks[sink.Node] = sink;
        }
    }

    public StudyQuestion Question { get; }

    public CaseSeries Series { get; }

    /// <summary>The cases of a study that is sound.</summary>
    /// <exception cref="InputException">It is not.</exception>
    public static StudyCases Checked(Network network, StudyRequest study)
    {
        var cases = new StudyCases(network, study);
        cases.Check();
        return cases;
    }

    /// <summary>The note of the single analysis, for the first case that keeps the network's sinks and names a demand; or null.</summary>
    public string? Note()
    {
        StudyCase? change = study.Cases is { } listed
            ? listed.FirstOrDefault(one => one.Sink is null && (one.Demand is not null || study.Demands is not null))
            : Series.At(0);
        return change is { Sink: null } ? RequestOf(change).Note(network) : null;
    }

    /// <summary>The row of a case. One whose input is wrong, or that runs out of time or memory, gets an error.</summary>
    /// <param name="session">It has the case's deadline.</param>
    public StudyRow Answer(int number, Session session)
    {
        StudyCase change = Series.At(number);
        try
        {
            Network changed = NetworkOf(change);
            Request request = RequestOf(change);
            Question.Check(changed, request);
            return Question.RowOf(change, request.AnswerAny(changed, session));
        }
        catch (Exception error) when (error is InputException or LimitException)
        {
            return new(change) { Error = error.Message };
        }
    }

    /// <summary>The component with all its probability on its lowest state. It keeps its other states, as impossible ones.</summary>
    private static T HeldAtLowest<T>(T component)
        where T : Component
    {
        var probabilities = new double[component.Capacities.Count];
        probabilities[component.Ascending()[0]] = 1;
        return component with { Probabilities = probabilities };
    }

    /// <summary>The edge in its highest state or its lowest. It keeps the states between them only if a hit may leave it in one.</summary>
    private Edge WithAvailability(Edge edge, double[] downAndUp)
    {
        int[] states = edge.Ascending();
        if (states.Length == 1 || availabilityEdges?.Contains(edge.Id) == false)
            return edge;
        if (!partlyHit.Value.Contains(edge.Id))
            return edge with { Capacities = [edge.Capacities[states[0]], edge.Capacities[states[^1]]], Probabilities = downAndUp };
        var probabilities = new double[states.Length];
        probabilities[states[0]] = downAndUp[0];
        probabilities[states[^1]] = downAndUp[1];
        return edge with { Probabilities = probabilities };
    }

    private bool Changes(CaseField field) => Array.IndexOf(Series.Changes, field) >= 0;

    /// <summary>Throws for a name or a number that is wrong, and for any fault that all cases would share.</summary>
    private void Check()
    {
        Validation.Check(network, needsTerminals: false);
        if (study.Cases is { } listed && InputFault.Among("cases", listed, (change, _) => rules.FaultOf(change)) is { } fault)
            throw new InputException(fault.Message);
        if (availabilityEdges?.Except(network.Edges.Select(edge => edge.Id)).FirstOrDefault() is { } unknown)
            throw new InputException($"availabilityEdges: \"{unknown}\" is not an edge of the network.");
        CheckCommodities();
        CheckQuestion();
        if (study.Given is { Count: > 0 } given)
            OutcomeName.Given(network, given);
        // A method that cannot take events may still take the cases, if they say how every event turns out.
        Question.Check(StandIn(), unchanged with { Given = GivenIn(Series.At(0)) });
    }

    /// <summary>The network with something harmless in place of whatever the cases supply, which it may well lack.</summary>
    private Network StandIn()
    {
        IReadOnlyList<string> nodes = network.NodeNames();
        // A source with a limit may be a sink as well.
        IReadOnlyList<Terminal> sources = Changes(CaseField.Source) ? [new(nodes[0], Limit: 0)] : network.Sources;
        string? sink = nodes.FirstOrDefault(node => !sources.Contains(new Terminal(node)));
        return network with
        {
            Sources = sources,
            Sinks = Changes(CaseField.Sink) ? [sink is null ? new(nodes[0], Limit: 0) : new(sink)] : network.Sinks,
            Demand = network.Demand ?? (Changes(CaseField.Demand) || limitedSinks.Count > 0 ? 1 : null),
        };
    }

    /// <summary>Throws if the commodities would pass over what the cases change.</summary>
    private void CheckCommodities()
    {
        if (network.Commodities.Count == 0)
            return;
        string? ignored = null;
        if (Changes(CaseField.Source) && network.Commodities.Any(commodity => commodity.Sources.Count > 0))
            ignored = CaseField.Source.Name;
        else if (Changes(CaseField.Sink) && network.Commodities.Any(commodity => commodity.Sinks.Count > 0))
            ignored = CaseField.Sink.Name;
        else if ((Changes(CaseField.Demand) && network.Commodities.Count > 1) || (limitedSinks.Count > 0 && study.Demands is null))
            ignored = CaseField.Demand.Name;
        if (ignored is not null)
        {
            throw new InputException(
                $"the cases change the {ignored}, but the network's commodities have their own. Study another change, such as outages.");
        }
    }

    /// <summary>Throws for a setting that the question does not take.</summary>
    private void CheckQuestion()
    {
        bool findsLoad = Question == StudyQuestion.Guarantee;
        if (!findsLoad && study.Target is not null)
            throw new InputException("--target is for a study of guarantees. Add --ask guarantee, or leave it out.");
        if (Question != StudyQuestion.Adequacy && study.Samples is not null)
            throw new InputException("--samples is for a study of adequacy. Leave it out, and limit each case with --time.");
        if (findsLoad && (Changes(CaseField.Demand) || Changes(CaseField.Scale)))
            throw new InputException("guarantee finds the demand or the scale, so a case cannot give them. Leave them out of the cases.");
        if (study.Demands?.Distinct().Count() > 1)
            throw new InputException("--demand names several levels, and a case has one. List them in a column \"demand\" of --cases.");
    }

    private Request RequestOf(StudyCase change) => unchanged with
    {
        Demands = change.Demand is { } demand ? [demand] : unchanged.Demands,
        Scale = change.Scale ?? unchanged.Scale,
        Budget = change.Budget ?? unchanged.Budget,
        Given = GivenIn(change),
    };

    /// <summary>A case's own outcomes, and those of the study for the other events.</summary>
    private IReadOnlyList<string>? GivenIn(StudyCase change)
    {
        if (change.Given is null)
            return unchanged.Given;
        List<string> own = rules.OutcomesIn(change.Given);
        return [.. (unchanged.Given ?? []).Where(text => !own.Exists(other => EventOf(other) == EventOf(text))), .. own];

        int? EventOf(string text) => OutcomeName.Find(text, network, out _)?.Event;
    }

    private Network NetworkOf(StudyCase change)
    {
        Network changed = network;
        if (change.Source is { } source)
            changed = changed with { Sources = [new(source)] };
        if (change.Sink is { } sink)
            changed = WithSink(changed, sink);
        if (change.Availability is { } availability)
        {
            double[] downAndUp = DecimalProbability.DownAndUp(availability);
            changed = changed with { Edges = [.. changed.Edges.Select(edge => WithAvailability(edge, downAndUp))] };
        }
        if (change.Without is { } without)
        {
            string[] ids = rules.IdsIn(without);
            changed = changed with
            {
                Edges = [.. changed.Edges.Select(edge => ids.Contains(edge.Id) ? HeldAtLowest(edge) : edge)],
                Nodes = [.. changed.Nodes.Select(node => ids.Contains(node.Id) ? HeldAtLowest(node) : node)],
            };
        }
        return changed;
    }

    /// <summary>The network with one sink, whose limit becomes the demand.</summary>
    /// <remarks>It stays a limit too where it keeps the flow finite, and for a guarantee, which then finds its scale.</remarks>
    private Network WithSink(Network changed, string sink)
    {
        if (!limitedSinks.TryGetValue(sink, out Terminal? limited))
            return changed with { Sinks = [new(sink)] };
        bool keepsLimit = Question == StudyQuestion.Guarantee || changed.Sources.Contains(new Terminal(sink));
        return changed with { Sinks = [keepsLimit ? limited : new(sink)], Demand = limited.Limit };
    }
}
