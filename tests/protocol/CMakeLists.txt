find_package(rapidcheck REQUIRED)

# Each of these takes seconds, and several times that under the sanitizers.
set(heavy
    */Liars.AmongThePlayers*
    */Budgets.HoldOverAnyFiveSecondsFromTheStart/*
    */EachCast.ALoneFarWatcherMakesNobodyFloodThoseInBetween/*
    */EachScheme.NoRelevantUpdateIsFilteredOutWithoutLossAndWithinTheSpeedLimit/*
    */Soak.EveryWorldHeals/*
    */Talking.AHundredWalkersWithTenPercentLossHearEachMessageOnceAndInOrder/*
    */TightUplinks.*
    Cast.EachModeKeepsItsPromiseInTheCrowd
    Congestion.WhereTheCrowdDoesNotFitTheNearestStay
    Congestion.AmongPlayers*
    Horizons.Walls*
    Horizons.SmallAois*
    InAMansion.*
    Interest.HybridCostsLittleInThePapersSetUp
    ObjectFigures.GossipLiftsTheJaccardAndHalvesTheServersUpload
    ObjectFigures.MergedCellsBeatLargerCellsAsPeersMove
    OverloadedUplinks.*
    Overlay.ConsistencyIsBack*
    Players.InACrowd*
    Predictive.BeatsVoroCastWithErraticWalkers
    Predictive.ShowsTheCrowdBetterThanVoroCastForTwoFifthsOfTheUpload
    Trial.WorldsThatAreHard*
    VoroCast.ShortcutsCutDriftInADenseCrowdAndCostNothingElsewhere
    WorldTime.AgreesAmongAHundredOnRealLatencies)
# Of these, the default mode always runs.
foreach(mode direct flood vorocast fibocast)
  list(APPEND heavy
       */Audience.HasTheStateThatWasSetBeforeAMessage/${mode}
       */EachCast.UnequalAoisHoldUpUnderLoss/${mode}
       */InEveryMode.OneOverlayAgainAfterALongOutage/${mode}
       */OnAMap.EveryFilterKeepsViewsCompleteAndARaySavesUpdates/${mode}
       */Talking.TheSameHoldsWithUnequalAoisReorderingAndDuplicates/${mode})
endforeach()
# Of these, the default mode and VoroCast always run.
foreach(mode direct flood fibocast)
  list(APPEND heavy
       */Audience.ThirtyTalkersOnSlowUplinksLoseNothingThatWasAccepted/${mode}
       */Casting.AnAvatarThatSwingsAboutTheEdgeEntersOnce/${mode}
       */Casting.EnterAndLeaveAlternate/${mode}
       */Casting.TheLatestStateReachesAllDespiteLossAndThenCostsNothing/${mode}
       */EachCast.AWatcherSoonSeesWhoJoinsOrJumpsFarInsideItsAoi/${mode}
       */InEveryMode.AJumperIsNeverDrawnOnTheWayAndItsHoleCloses/${mode}
       */InEveryMode.AKilledPeerLeavesEveryViewOnceAndHearsayNeverBringsItBack/${mode}
       */Namesakes.FindOutAcrossTheWorldButARestartIsNone/${mode}
       */OnAMap.AnAvatarAppearsAsItStepsRoundACornerAndLeavesAsItStepsBack/${mode}
       */Shown.AJoinerKnowsTheDoorsAndItsChangeHolds/${mode}
       */Talking.AMessageAfterALongSilenceOrAsLastWordsComesWithoutDelay/${mode}
       */Talking.DirectMessagesKeepTheirPlaceAmongTheOthersAndReachNobodyElse/${mode}
       */Talking.OnlyThoseWhoSawTheSpeakerAtTheTimeHearIt/${mode})
endforeach()

# These tests look at every peer in every tick.
earshot_tests(protocol earshot_soak earshot_test_support rapidcheck OPTIMIZED HEAVY ${heavy})
