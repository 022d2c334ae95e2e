using Flowrel.Execution;
using Flowrel.Methods.Cuts;

namespace Flowrel;

/// <summary>Asks for the d-MCs: the maximal state vectors that do not carry each demand.</summary>
public sealed record CutsRequest : VectorsRequest
{
    private protected override bool AreCuts => true;

    internal override void Check(Network network)
    {
        base.Check(network);
        if (CutMethods.Table.Chosen(Method) == CutMethods.ByMinimalCuts && !Binary)
            RequirePlain(network, Method!, CutMethods.ByDiagram);
    }

    internal override string Find(IReadOnlyList<Listing> levels, Session session) => CutMethods.Find(Method, levels, session);
}
